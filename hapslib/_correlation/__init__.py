"""The routes to the correlation matrix. `routes` chooses among the fast ones."""
