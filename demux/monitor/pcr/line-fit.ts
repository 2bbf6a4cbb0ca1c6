export interface Point {
  x: number;
  y: number;
}

/** A straight line, by a point on it and its slope. */
export interface Line extends Point {
  slope: number;
}

/** The least-squares line, given by the points' mean. */
export function fitLine(points: readonly Point[]): Line {
  const x = points.reduce((total, point) => total + point.x, 0) / points.length;
  const y = points.reduce((total, point) => total + point.y, 0) / points.length;
  let covariance = 0;
  let variance = 0;
  for (const point of points) {
    covariance += (point.x - x) * (point.y - y);
    variance += (point.x - x) ** 2;
  }
  return { x, y, slope: covariance / variance || 0 };
}

export function residualOf({ x, y }: Point, line: Line): number {
  return y - line.y - line.slope * (x - line.x);
}

export function sumOfSquares(values: number[]): number {
  return values.reduce((total, value) => total + value ** 2, 0);
}

/** How alike neighbouring residuals are, from -1 to 1. */
export function autocorrelationOf(residuals: number[]): number {
  const products = residuals.slice(1).reduce((total, residual, i) => total + residual * residuals[i], 0);
  return products / sumOfSquares(residuals) || 0;
}
