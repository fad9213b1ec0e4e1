"""The command line. Only `main` is imported at first, and it imports nothing heavy.

In the order of a call:

    main       the commands and their options
    settings   what a command was asked to do, and how the options' values are split
    commands   what the commands do
    inputs     from the settings to the data, its neighbours and its map
    records    for `inputs`: the columns that a file or a folder of records is asked for
    start      for `compare`: a file with the partition from which the leaders method starts
    outputs    the output folder, with the page that `_report` makes
    messages   errors and warnings as single lines, in the command line's own words
"""
