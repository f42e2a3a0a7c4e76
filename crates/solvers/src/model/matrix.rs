//! Square matrices, as far as the random-walk model needs them.

use std::ops::{Index, IndexMut};

/// A square matrix, stored row by row.
pub(super) struct Matrix {
    size: usize,
    entries: Vec<f64>,
}

impl Matrix {
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self {
            size,
            entries: (0..size * size)
                .map(|place| entry(place / size, place % size))
                .collect(),
        }
    }

    fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks_exact(self.size)
    }

    /// Gives the inverse by Gauss-Jordan elimination, or `None` if the matrix is singular. No rows are exchanged,
    /// which is stable only if each diagonal entry outweighs the rest of its row.
    pub fn inverse_of_dominant(mut self) -> Option<Self> {
        let mut pivot_row = vec![0.0; self.size];
        for step in 0..self.size {
            let pivot = std::mem::replace(&mut self[(step, step)], 1.0);
            if pivot == 0.0 {
                return None;
            }
            for (column, scaled) in pivot_row.iter_mut().enumerate() {
                *scaled = self[(step, column)] / pivot;
            }
            for (number, row) in self.entries.chunks_exact_mut(self.size).enumerate() {
                if number == step {
                    row.copy_from_slice(&pivot_row);
                } else {
                    let factor = std::mem::take(&mut row[step]);
                    add_multiple(row, -factor, &pivot_row);
                }
            }
        }
        Some(self)
    }

    pub fn times(&self, other: &Self) -> Self {
        Self {
            size: self.size,
            entries: self.rows().flat_map(|row| other.after_row(row)).collect(),
        }
    }

    /// The product of this matrix and a `column`.
    pub fn times_column(&self, column: &[f64]) -> Vec<f64> {
        self.rows()
            .map(|row| row.iter().zip(column).map(|(a, b)| a * b).sum())
            .collect()
    }

    /// The product of a `row` and this matrix.
    pub fn after_row(&self, row: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        for (&factor, own) in row.iter().zip(self.rows()) {
            add_multiple(&mut product, factor, own);
        }
        product
    }
}

fn add_multiple(sum: &mut [f64], factor: f64, row: &[f64]) {
    // A walk's matrix is mostly zeros.
    if factor != 0.0 {
        sum.iter_mut()
            .zip(row)
            .for_each(|(sum, entry)| *sum += factor * entry);
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[row * self.size + column]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_times_its_inverse_is_the_identity() {
        let matrix = || {
            Matrix::from_fn(7, |i, j| {
                if i == j {
                    1.0
                } else {
                    -(((3 * i + j) % 4) as f64) / 20.0
                }
            })
        };
        let product = matrix().times(&matrix().inverse_of_dominant().unwrap());
        for (i, row) in product.rows().enumerate() {
            assert!(
                row.iter()
                    .enumerate()
                    .all(|(j, entry)| (entry - f64::from(i == j)).abs() < 1e-14),
                "{row:?}"
            );
        }
        assert!(
            Matrix::from_fn(2, |i, j| if i == j { 1.0 } else { -1.0 })
                .inverse_of_dominant()
                .is_none()
        );
    }

    #[test]
    fn rows_and_columns_multiply_on_their_own_sides() {
        let matrix = Matrix::from_fn(2, |i, j| (2 * i + j + 1) as f64);
        assert_eq!(matrix.times_column(&[1.0, 10.0]), [21.0, 43.0]);
        assert_eq!(matrix.after_row(&[1.0, 10.0]), [31.0, 42.0]);
    }
}
