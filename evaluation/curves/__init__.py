"""The command `vcenv curves`, which prints and plots a train's ETCS supervision limits."""
