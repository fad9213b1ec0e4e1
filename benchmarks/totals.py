"""How often totals are found in tables that have none, and missed in tables that have them."""

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from pyclamix._build.totals.find import find_totals
