"""The largest requests that gcbranch accepts. docs/reference/config.md lists them for users."""

MAX_N = 2_000
MAX_STEPS = 10_000
MAX_AT_ONCE = 20  # changes in one daughter, on average
MAX_POINTS = 10**6
MAX_REPLICATES = 10**9
MAX_COUNT = 2**53  # NumPy's binomial works in doubles
MAX_CAPACITY = 10**8  # twice this stays within reach of NumPy's hypergeometric
MAX_ROWS = 2 * 10**8
MAX_JOBS = 50_000
MAX_CONFIG_BYTES = 16 * 2**20
MAX_CONFIG_VALUES = 2 * 10**6  # with every alias written out
MAX_CONFIG_DEPTH = 30
MAX_ALIASES = 1_000
MAX_TABLE_BYTES = 512 * 2**20
MAX_TABLE_CELLS = 2 * 10**7
MAX_TABLE_COLUMNS = 100_000
MAX_LINE = 2**24  # characters
MAX_REPERTOIRE_BYTES = 16 * 2**30  # unpacked; only the columns that are needed are held
MAX_RECORDS = 5 * 10**6  # of a FASTA file
MAX_SUPPORT = 2**23
MAX_SETTLING_STEPS = 50_000
MAX_SCHEDULE_STEPS = 500
MAX_CLONES = 10_000
MAX_GERMLINE = 20_000
MAX_SEQUENCED = 3 * 10**9  # characters in the columns of a repertoire that are held
MAX_SAMPLED = 100_000  # cells from one centre
MAX_TRACED = 5 * 10**7
MAX_FILE_BYTES = 5 * 10**10
MAX_TREE_FILES = 10_000
MAX_STUDIES = 10**5  # simulated for one candidate
MAX_POOLED = 200  # centres behind one mock sample
MAX_MICE = 200  # for each condition and day of a planned experiment
MAX_CENTRES = 10_000


def power_of_two_within(limit: float) -> int:
    """The largest, for a limit of at least 1."""
    return 2 ** (int(limit).bit_length() - 1)
