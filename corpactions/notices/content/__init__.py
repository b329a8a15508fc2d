"""What a notice says, composed from the data as plain JSON that the web page and the PDF both print."""
