"""What reading gives: histories, records and the dataset that holds them."""
