"""The ground as closed shells of triangles, and the boreholes as sticks through them."""
