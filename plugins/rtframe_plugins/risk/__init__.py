"""The annual rate of each limit state at a site, over its records and the random variables together."""
