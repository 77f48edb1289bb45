"""Numbers from tables: text as people save it, `.npy` files, arrays and data frames."""
