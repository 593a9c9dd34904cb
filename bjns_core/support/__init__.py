"""What every step may use: text, files, threads and memory."""
