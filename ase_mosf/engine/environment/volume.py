"""The exact volume of a union of spheres.

By Gauss's theorem V = (1/3) sum over spheres of the integral of (c + r n).n over the exposed
surface. Both parts, the area and the integral of n, follow from the arcs that bound it. No grid
is involved, so the volume does not depend on orientation, and it has a derivative.
"""

import numpy as np

from ..core.arrays import Array, cross

# Any direction serves as the pole of the area formula, if no arc ends exactly opposite to it.
_POLE = np.array([0.3141, 0.5772, np.sqrt(1 - 0.3141**2 - 0.5772**2)])


def union_volume(centres: Array, radii: Array) -> tuple[float, Array]:
    """The volume, and its gradient with respect to the centres, (spheres, 3)."""
    centres = centres - centres.mean(axis=0)
    volume, gradient = 0.0, np.zeros_like(centres)
    for index, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        vectors = centres - centre
        distances = np.linalg.norm(vectors, axis=1)
        if (distances + radius <= radii)[distances > 0].any():
            continue  # wholly inside another sphere
        cutting = (distances < radius + radii) & (distances > np.abs(radius - radii))
        d = distances[cutting]
        cosines = (d * d + radius**2 - radii[cutting] ** 2) / (2 * d * radius)
        area, normal = _exposed(vectors[cutting] / d[:, None], cosines)
        gradient[index] = radius**2 * normal
        volume += (radius**3 * area + centre @ gradient[index]) / 3
    return float(volume), gradient


def _exposed(axes: Array, cosines: Array) -> tuple[float, Array]:
    """Area and integral of n over the unit sphere outside the caps n.axis > cosine."""
    if not len(axes):
        return 4 * np.pi, np.zeros(3)
    # Of two equal caps one has to count as the larger, or their common rim is counted twice.
    cosines = cosines * (1 - 1e-11) + 1e-11 * np.arange(len(axes)) / len(axes)
    sines = np.sqrt(1 - cosines**2)
    first = cross(axes, np.eye(3)[np.abs(axes).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    second = cross(axes, first)

    # The point at angle t on rim j lies in cap k if x cos t + y sin t > threshold.
    x, y = sines[:, None] * (first @ axes.T), sines[:, None] * (second @ axes.T)
    threshold = cosines - cosines[:, None] * (axes @ axes.T)
    np.fill_diagonal(threshold, 2.0)
    middle = np.arctan2(y, x)
    half = np.arccos(np.clip(threshold / (np.hypot(x, y) + 1e-300), -1, 1))
    cuts = np.sort(np.hstack([middle - half, middle + half]) % (2 * np.pi), axis=1)
    ends = np.hstack([cuts[:, 1:], cuts[:, :1] + 2 * np.pi])
    t = (cuts + ends)[:, :, None] / 2
    covered = (x[:, None] * np.cos(t) + y[:, None] * np.sin(t) > threshold[:, None]).any(axis=2)
    rim, arc = np.nonzero(~covered)

    u, c, s = axes[rim], cosines[rim, None], sines[rim, None]
    angle = (ends - cuts)[rim, arc, None]
    start, end = (
        c * u
        + s * (np.cos(t[rim, arc, None]) * first[rim] + np.sin(t[rim, arc, None]) * second[rim])
        for t in (cuts, ends)
    )
    normal = -(s * s * angle * u + c * cross(u, end - start)).sum(axis=0) / 2
    # Replacing each arc by a path over its cap's centre adds a sector and leaves a polygon,
    # whose area is known up to 4 pi. At least the largest cap is hidden, which settles that.
    area = (_triangle(end, u) + _triangle(u, start) - (angle * (1 - c)).ravel()).sum()
    margin = np.pi * (1 - cosines.min())
    return (area + margin) % (4 * np.pi) - margin, normal


def _triangle(a: Array, b: Array) -> Array:
    """Signed areas of the spherical triangles (pole, a, b)."""
    return 2 * np.arctan2(cross(a, b) @ _POLE, 1 + (a + b) @ _POLE + (a * b).sum(axis=1))
