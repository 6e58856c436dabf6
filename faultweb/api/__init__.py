"""What every REST route shares: paging, errors and rate limits."""
