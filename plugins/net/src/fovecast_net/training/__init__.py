"""Train the network on synthetic series: ``python -m fovecast_net.training``. It needs torch."""
