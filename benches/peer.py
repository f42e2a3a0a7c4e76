"""Times libCacheSim on an oracleGeneral file: peer.py FILE POLICY SIZE prints its CPU seconds and its miss ratio."""

import json
import sys
import time

import libcachesim

POLICIES = {"lru": "LRU", "fifo": "FIFO", "sieve": "Sieve", "s3-fifo": "S3FIFO"}


def measure(path: str, policy: str, size: int, hashpower: int) -> tuple[float, float]:
    start = time.process_time()
    reader = libcachesim.TraceReader(path, libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    cache = getattr(libcachesim, POLICIES[policy])(cache_size=size, hashpower=hashpower)
    miss_ratio, _ = cache.process_trace(reader)
    return time.process_time() - start, miss_ratio


def main() -> None:
    path, policy, size = sys.argv[1], sys.argv[2], int(sys.argv[3])
    # Its speed depends much on the size of its hash table, so it gets the best of several that fit the cache.
    print(json.dumps(min(measure(path, policy, size, size.bit_length() + more) for more in (0, 2, 4))))


if __name__ == "__main__":
    main()
