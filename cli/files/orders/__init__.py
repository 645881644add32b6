"""Order sheets: orders, their routes, and how far the floor has got with them."""
