"""The steps by which tables of any form become boreholes; `formats.reading` runs them."""
