"""The exact volume of a union of spheres.

By Gauss's theorem V = (1/3) sum over spheres of the integral of (c + r n).n over the exposed
surface. Both parts, the area and the integral of n, follow from the arcs that bound it. No grid
is involved, so the volume does not depend on orientation, and it has a derivative.
"""

import numpy as np
import scipy

from ..core.arrays import Array, cross

#: The spheres of one batch have about this many triples of caps.
BATCH = 2**15
# Any direction serves as the pole of the area formula, if no arc ends exactly opposite to it.
_POLE = np.array([0.3141, 0.5772, np.sqrt(1 - 0.3141**2 - 0.5772**2)])


def union_volume(centres: Array, radii: Array) -> tuple[float, Array]:
    """The volume, and its gradient with respect to the centres, (spheres, 3)."""
    centres = centres - centres.mean(axis=0)
    distances = scipy.spatial.distance.cdist(centres, centres)
    own = radii[:, None]
    is_buried = ((distances + own <= radii) & (distances > 0)).any(axis=1)
    cutting = (distances < own + radii) & (distances > np.abs(own - radii))
    counts = np.where(is_buried, -1, cutting.sum(axis=1))
    areas, normals = 4 * np.pi * (counts == 0), np.zeros_like(centres)
    for count in np.unique(counts[counts > 0]):  # spheres with as many caps go together
        alike = np.flatnonzero(counts == count)
        for spheres in np.array_split(alike, min(1 + len(alike) * count**3 // BATCH, len(alike))):
            others = np.nonzero(cutting[spheres])[1].reshape(-1, count)
            d, r = distances[spheres[:, None], others], own[spheres]
            axes = (centres[others] - centres[spheres, None]) / d[:, :, None]
            cosines = (d * d + r * r - radii[others] ** 2) / (2 * d * r)
            areas[spheres], normals[spheres] = _exposed(axes, cosines)
    gradient = own**2 * normals
    return float(radii**3 @ areas + np.vdot(centres, gradient)) / 3, gradient


def _exposed(axes: Array, cosines: Array) -> tuple[Array, Array]:
    """Areas and integrals of n over unit spheres outside their caps, where n.axis > cosine.

    The axes are (spheres, caps, 3).
    """
    spheres, caps = cosines.shape
    # Of two equal caps one has to count as the larger, or their common rim is counted twice.
    cosines = cosines * (1 - 1e-11) + 1e-11 * np.arange(caps) / caps
    sines = np.sqrt(1 - cosines**2)
    first = cross(axes, np.eye(3)[np.abs(axes).argmin(axis=2)])
    first /= np.linalg.norm(first, axis=2, keepdims=True)
    second = cross(axes, first)

    # The point at angle t on rim j lies in cap k if x cos t + y sin t > threshold.
    columns = axes.swapaxes(1, 2)
    x, y = sines[:, :, None] * (first @ columns), sines[:, :, None] * (second @ columns)
    threshold = cosines[:, None] - cosines[:, :, None] * (axes @ columns)
    threshold[:, np.arange(caps), np.arange(caps)] = 2.0
    middle = np.arctan2(y, x)
    half = np.arccos(np.clip(threshold / (np.hypot(x, y) + 1e-300), -1, 1))
    cuts = np.sort(np.dstack([middle - half, middle + half]) % (2 * np.pi), axis=2)
    ends = np.dstack([cuts[:, :, 1:], cuts[:, :, :1] + 2 * np.pi])
    t = (cuts + ends)[..., None] / 2
    covered = x[:, :, None] * np.cos(t) + y[:, :, None] * np.sin(t) > threshold[:, :, None]
    arcs = np.nonzero(~covered.any(axis=3))
    sphere, rims = arcs[0], arcs[:2]

    u, c, s = axes[rims], cosines[rims][:, None], sines[rims][:, None]
    angle = (ends - cuts)[arcs][:, None]
    start, end = (
        c * u + s * (np.cos(t) * first[rims] + np.sin(t) * second[rims])
        for t in (cuts[arcs][:, None], ends[arcs][:, None])
    )
    normals = np.zeros((spheres, 3))
    np.add.at(normals, sphere, -(s * s * angle * u + c * cross(u, end - start)) / 2)
    # Replacing each arc by a path over its cap's centre adds a sector and leaves a polygon,
    # whose area is known up to 4 pi. At least the largest cap is hidden, which settles that.
    parts = _triangle(end, u) + _triangle(u, start) - (angle * (1 - c)).ravel()
    margins = np.pi * (1 - cosines.min(axis=1))
    return (np.bincount(sphere, parts, spheres) + margins) % (4 * np.pi) - margins, normals


def _triangle(a: Array, b: Array) -> Array:
    """Signed areas of the spherical triangles (pole, a, b)."""
    return 2 * np.arctan2(cross(a, b) @ _POLE, 1 + (a + b) @ _POLE + (a * b).sum(axis=1))
