"""What to tell a planner whose machine has run out of memory."""

OUT_OF_MEMORY = (
    "Out of memory. Try fewer sites (raise sites.spacing_m, or lower sites.max_distance_m), "
    "a wider area.spacing_m, or a smaller part of the city at a time."
)


def is_out_of_memory(error: BaseException) -> bool:
    """Tell whether `error` is a lack of memory. GEOS, GDAL and HiGHS have their own words."""
    words = ("bad_alloc", "bad allocation", "out of memory", "cannot allocate")
    return isinstance(error, MemoryError) or any(one in str(error).lower() for one in words)
