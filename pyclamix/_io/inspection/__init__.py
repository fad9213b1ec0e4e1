"""Finding ways to read a file. Only this package guesses, and it tries each guess.

`opening` finds the sheets and the header, `structure` the columns that identify a row, and
`distributions` the columns that add up to something. `candidates` turns those into options,
`trial` runs them through the reader, and `display` shows what came out.
"""
