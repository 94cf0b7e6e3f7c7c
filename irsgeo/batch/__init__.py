"""Plans a city district by district, under several assumptions, in one process or on Dask."""

from irsgeo.batch.run import BatchResult, run_batch

__all__ = ["BatchResult", "run_batch"]
