"""Readers of the files that are not tables. Each gives `Contents`, and decides nothing."""

# For whatever must be unpacked, or parsed whole. An hour from a defibrillator is about 35 MB.
LARGEST_BYTES = 150_000_000
TOO_LARGE = f"over the limit of {LARGEST_BYTES // 10**6} MB"
