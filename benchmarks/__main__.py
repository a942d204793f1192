from benchmarks.batched import main

# A peer may start processes that import this module again.
if __name__ == "__main__":
    main()
