"""The sampling methods for small probabilities: `importance_sampling`, `subset` and `auto`."""
