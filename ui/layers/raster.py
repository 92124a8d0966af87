"""A raster layer, with the nodata that the user set in QGIS, as a record for intake."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsRasterLayer, QgsRectangle

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.files.text_grid import checked
from ...core.geodata.records import Band, Raster
from ...core.settings import Settings
from .crs import wrap_crs

_PICTURE_PROVIDERS = ("wms", "arcgismapserver")
_PICTURE_DRIVERS = ("WMS", "WMTS")


class RasterSnapshot:
    """Made on the layer's thread. After that any thread may read it, even if the layer is gone.

    QGIS's provider resamples a rotated or south-up file, so files are read with QGIS's own GDAL,
    cell for cell. Other sources, such as PostGIS, are read through a clone of their provider.
    """

    def __init__(self, layer: QgsRasterLayer) -> None:
        provider = layer.dataProvider()
        self.name, self._crs = layer.name(), wrap_crs(layer.crs())
        bands = range(1, provider.bandCount() + 1)
        self._user_nodata = {
            band: [(each.min(), each.max()) for each in provider.userNoDataValues(band)]
            for band in bands
        }
        self._ignores_nodata = {
            band: provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
            for band in bands
        }
        self._is_picture = layer.providerType() in _PICTURE_PROVIDERS or (
            provider.dataType(1) in (Qgis.DataType.ARGB32, Qgis.DataType.ARGB32_Premultiplied)
        )
        self._source, self._opened = layer.source(), threading.local()
        self._is_file = layer.providerType() == "gdal" and _open(self._source) is not None
        self._provider: Any = None if self._is_file or self._is_picture else provider.clone()

    @property
    def _dataset(self) -> Any:
        """Each thread opens its own, which closes when that thread's work ends.

        A plan outlives its run. An open file would stay locked, and crash QGIS when it quits.
        """
        if getattr(self._opened, "dataset", None) is None:
            self._opened.dataset = _open(self._source)
        if self._opened.dataset is None:
            raise self._unreadable(gdal.GetLastErrorMsg())
        return self._opened.dataset

    def close(self) -> None:
        """For a run on the main thread, whose work never ends. A later read opens it again."""
        self._opened = threading.local()

    def read(self, feedback: Feedback, settings: Settings | None = None) -> Raster:
        dataset, provider = self._dataset if self._is_file else None, self._provider
        driver = dataset.GetDriver().ShortName if dataset else ""
        if self._is_picture or driver in _PICTURE_DRIVERS:
            return Raster(self.name, self._crs, (1, 1), None, 1, self._window, is_basemap=True)
        kinds: tuple[Band, ...] = ()
        if dataset:
            shape, bands = (dataset.RasterYSize, dataset.RasterXSize), dataset.RasterCount
            geotransform = dataset.GetGeoTransform(can_return_null=True)
            kinds = tuple(_described(dataset.GetRasterBand(n + 1)) for n in range(bands))
        else:
            shape, bands = (provider.ySize(), provider.xSize()), provider.bandCount()
            geotransform = self._provider_geotransform() if min(shape) > 0 else None
        raster = Raster(self.name, self._crs, shape, geotransform, bands, self._window, bands=kinds)
        return checked(raster, driver, self._source, feedback)

    def _window(self, band: int, top: int, bottom: int, left: int, right: int) -> Floats:
        window = (int(left), int(top), int(right - left), int(bottom - top))
        values = (self._from_gdal if self._is_file else self._from_provider)(band, window)
        for low, high in self._user_nodata.get(band, ()):
            values[~(values < low) & ~(values > high) | _equals(values, low)] = np.nan
        return values

    def _from_gdal(self, number: int, window: tuple[int, int, int, int]) -> Floats:
        bands = [self._dataset.GetRasterBand(n + 1) for n in range(self._dataset.RasterCount)]
        band = bands[number - 1]
        values = self._cells(band, window)
        nodata = band.GetNoDataValue()
        if nodata is not None and not self._ignores_nodata.get(number):
            values[_equals(values, nodata)] = np.nan
        masks = [b for b in bands if b.GetColorInterpretation() == gdal.GCI_AlphaBand]
        if band.GetMaskFlags() not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA):
            masks.append(band.GetMaskBand())
        for mask in masks:
            values[self._cells(mask, window) == 0] = np.nan
        return values * (band.GetScale() or 1.0) + (band.GetOffset() or 0.0)

    def _cells(self, band: Any, window: tuple[int, int, int, int]) -> Floats:
        try:
            data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        except RuntimeError as error:
            raise self._unreadable(str(error)) from error
        if data is None:
            raise self._unreadable(gdal.GetLastErrorMsg())
        return np.frombuffer(data, float).reshape(window[3], window[2]).copy()

    def _provider_geotransform(self) -> tuple[float, ...]:
        provider, extent = self._provider, self._provider.extent()
        width, height = extent.width() / provider.xSize(), extent.height() / provider.ySize()
        return extent.xMinimum(), width, 0.0, extent.yMaximum(), 0.0, -height

    def _from_provider(self, band: int, window: tuple[int, int, int, int]) -> Floats:
        left, top, columns, rows = window
        x0, width, _, y0, _, height = self._provider_geotransform()
        x, y = x0 + left * width, y0 + top * height
        extent = QgsRectangle(x, y + rows * height, x + columns * width, y)
        block = self._provider.block(band, extent, columns, rows)
        if not block.isValid() or not block.convert(Qgis.DataType.Float64):
            raise self._unreadable(block.error().summary())
        values = np.frombuffer(bytes(block.data()), float).reshape(rows, columns).copy()
        if block.hasNoDataValue():
            values[_equals(values, block.noDataValue())] = np.nan
        elif block.hasNoData():
            barred = np.fromiter(map(block.isNoData, range(values.size)), bool)
            values[barred.reshape(values.shape)] = np.nan
        return values

    def _unreadable(self, cause: str) -> InputError:
        return InputError(
            f"The raster '{self.name}' cannot be read ({cause.strip() or 'no cause given'}). "
            "Check that its source is whole and within reach."
        )


def _open(source: str) -> Any:
    """The dataset, or None. GDAL raises or not, as other plugins have set it."""
    try:
        return gdal.OpenEx(source, gdal.OF_RASTER | gdal.OF_READONLY)
    except RuntimeError:
        return None


def _described(band: Any) -> Band:
    shown_as = gdal.GetColorInterpretationName(band.GetColorInterpretation())
    return Band(shown_as.lower(), "Float" not in gdal.GetDataTypeName(band.DataType))


def _equals(values: Floats, nodata: float) -> Any:
    """Also where `nodata` was rounded to fit a 32-bit cell."""
    with np.errstate(over="ignore"):
        return (values == nodata) | (values == float(np.float32(nodata)))
