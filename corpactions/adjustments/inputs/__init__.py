"""What a calculation is given, read from the database: the situation, the series and the prices."""
