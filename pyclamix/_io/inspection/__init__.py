"""Finding ways to read a file. It proposes options for the reader, and tries each of them.

In the order of a call:

    inspect        `inspect_file`: calls the others, and at the end shows what came out
    opening        finds the sheets that hold the table, and the lines of its header
    candidates     proposes options for the reader, the likeliest first, from
    structure      the columns that identify a row, and
    distributions  the columns that add up to something
    trial          runs each candidate through the reader, and tells whether it is beyond doubt
"""
