"""The word that begins each item: its type in the low byte, and flags above it."""

SYMBOL, PAIRLIST, CLOSURE, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHAR = range(1, 10)
LOGICAL, INTEGER, DOUBLE, COMPLEX, STRINGS, DOTS = 10, 13, 14, 15, 16, 17
LIST, EXPRESSION, BYTECODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
ALTREP, PAIRLIST_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES, BASE_ENV, EMPTY_ENV = range(238, 243)
REPEAT_USE, REPEAT_DEFINITION = 243, 244
PERSISTENT, PACKAGE, NAMESPACE, BASE_NAMESPACE, MISSING_ARGUMENT, UNBOUND = range(247, 253)
GLOBAL_ENV, NULL, REFERENCE = range(253, 256)

IS_OBJECT, HAS_ATTRIBUTES, HAS_TAG = 1 << 8, 1 << 9, 1 << 10
IS_S4 = 1 << 16
LATIN1, UTF8, ASCII = 1 << 14, 1 << 15, 1 << 18  # how a CHAR is encoded

# The types of numbers: their kind as RValues, and the NumPy type of their elements.
NUMBERS = {LOGICAL: ("logical", "i4"), INTEGER: ("integer", "i4"), DOUBLE: ("double", "f8")}
