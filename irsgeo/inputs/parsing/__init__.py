"""What every reader shares: columns, values, ids, CRSs, and the limits on a file."""
