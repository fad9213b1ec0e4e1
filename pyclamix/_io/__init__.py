"""Files and other outside forms, to and from our objects.

sheets/       users' files, each to a header and the cells under it
tables/       a sheet to tables of counts, or to records
inspection/   guesses at the options for those two, and tries them
neighbours/   which units touch
rformat/      R's serialisation
storage/      our objects as R's lists: the stored format
"""
