"""What is learned: networks, training data, training and evaluation."""
