/** Fits a correction factor to each term of a model, by non-negative least squares on the relative errors. */
import { fcnnlsVector } from "ml-fcnnls";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";

export interface Fit {
  readonly factors: readonly number[];
  /** For each term, whether the measurements fix its factor. They do not if it is absent, or moves with others. */
  readonly isDetermined: readonly boolean[];
}

/** A pull towards the factor 1. It decides only what the measurements leave open. */
const PULL = 1e-5;

/** `modelled` has a row for each measurement, with what the model gives for each term. */
export function fitFactors(modelled: readonly (readonly number[])[], measured: readonly number[]): Fit {
  const shares = modelled.map((row, index) => row.map((value) => value / measured[index]));
  // With the model at the right scale, the pull keeps the ratios of terms that cannot be told apart.
  const scale = shares.length / new Matrix(shares).sum();
  const system = new Matrix(shares).mul(scale);
  const pulls = Matrix.eye(system.columns).mul(PULL);
  const targets = [...measured.map(() => 1), ...pulls.diag()];
  const { K: solution } = fcnnlsVector(new Matrix([...system.to2DArray(), ...pulls.to2DArray()]), targets);

  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(system.transpose().mmul(system));
  const openShare = (directions: number[]): number =>
    directions.reduce((sum, part, index) => sum + (part * PULL) ** 2 / (realEigenvalues[index] + PULL ** 2), 0);
  return {
    factors: solution.to1DArray().map((factor) => factor * scale),
    isDetermined: eigenvectorMatrix.to2DArray().map((directions) => openShare(directions) < 0.001),
  };
}
