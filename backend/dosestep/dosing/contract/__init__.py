"""What a kind of trial must provide, so that storage, audit and fitting need no branch for each."""
