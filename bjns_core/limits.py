"""The sizes that BJNS accepts. Each is enforced before the work that it bounds."""

MAX_FILE_BYTES = 200 * 1024**2
MAX_UNPACKED_BYTES = 1024**3
MAX_FEATURES_READ = 50_000
MAX_SAMPLES_READ = 10_000
MAX_FEATURES_FIT = 2_000  # the sampler's own bound is MOST_FEATURES, in sampling/arrays.py
MAX_GROUPS = 12
MAX_COMPONENTS = 255  # every subset of eight groups; a pair's state then fits in one byte
MIN_GROUP_SIZE = 5  # Fisher's z has variance 1 / (n - 3), and centring costs one more sample
