"""The pictures that `plot_rounds` chooses among, one for each way of negotiating."""
