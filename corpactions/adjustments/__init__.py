"""Corporate actions, their adjustment on each venue, calculations, and applying a result."""
