"""Reading results back with GDAL."""

import numpy as np
from osgeo import gdal


def bands(path):
    """(band, cell), with NaN for no data."""
    dataset = gdal.Open(str(path))
    values = np.frombuffer(dataset.ReadRaster(), np.float32).reshape(dataset.RasterCount, -1)
    return np.where(values == dataset.GetRasterBand(1).GetNoDataValue(), np.nan, values)
