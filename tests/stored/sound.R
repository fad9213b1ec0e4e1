# Writes the files in sound/, which test_damaged_files.py mutates. Run it in this folder.
frame <- data.frame(
  unit = factor(c("A", "B", "C")), id = 1:3, code = as.character(11:13), x = sort(c(2.5, 1, 9)),
  day = as.Date("2020-01-01") + 0:2, time = as.POSIXct("2020-01-01", tz = "Europe/Rome") + 0:2
)
square <- matrix(c(0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0), 4,
                 dimnames = list(LETTERS[1:4], LETTERS[1:4]))
nb <- structure(list(2L, c(1L, 3L), c(2L, 4L), 3L), class = "nb", region.id = LETTERS[1:4])
numbers <- as.character(c(1.5, 1e6))
twice <- compiler::cmpfun(function(x) 2 * x)

saveRDS(frame, "sound/frame.rds")
saveRDS(frame, "sound/frame_text.rds", ascii = TRUE)
saveRDS(square, "sound/square_hex.rds", ascii = NA, version = 2)
saveRDS(nb, "sound/nb.rds")
writeBin(serialize(frame, NULL, xdr = FALSE), "sound/frame_native.rds")
save(square, numbers, twice, file = "sound/mixed.RData")
save(nb, square, file = "sound/mixed_text.RData", ascii = TRUE, compress = TRUE)
