"""Train the network on invented series: ``python -m fovecast_net.training``. It needs torch."""
