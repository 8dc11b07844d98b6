//! The tensor train: making one, reading it, and rounding it (Oseledets, SIAM Journal on Scientific Computing 33, 2011).

use faer::Mat;

use super::core::Core;
use crate::lowrank::dense::{self, product};
use crate::lowrank::error::{Result, require, require_size};
use crate::lowrank::matrix::{entry_count, flat_product, flatten, require_tensor, view};
use crate::lowrank::{Accuracy, TruncatedSvd};

/// The most entries that [`TensorTrain::to_dense`] writes out: 2 GB.
const MOST_DENSE_ENTRIES: usize = 1 << 28;

/// A vector or matrix whose entries are products of small matrices, one for each digit of the index.
///
/// The first digit runs fastest. With all digits binary this is the quantised tensor train (QTT), which stores a
/// smooth function on `n` points in `O(log n)` values. A vector is a matrix with one column.
#[derive(Clone, Debug)]
pub struct TensorTrain {
    pub(super) cores: Vec<Core>,
}

impl TensorTrain {
    /// Compresses a vector whose index has digits of the given sizes.
    pub fn vector(values: &[f64], sizes: &[usize], accuracy: Accuracy) -> Result<Self> {
        require_tensor(values, sizes)?;
        let share = accuracy.scaled(1.0 / (sizes.len() as f64).sqrt());
        let (mut rest, mut left, mut cores) = (values.to_vec(), 1, Vec::new());
        for &rows in &sizes[..sizes.len() - 1] {
            let svd = TruncatedSvd::new(view(&rest, left * rows), share)?;
            let right = svd.values.len();
            cores.push(Core { left, rows, cols: 1, right, data: flatten(svd.left.as_ref()) });
            (rest, left) = (flatten(svd.weighted_right().transpose()), right);
        }
        cores.push(Core { left, rows: rest.len() / left, cols: 1, right: 1, data: rest });
        Ok(Self { cores })
    }

    /// Compresses a matrix whose row index and column index both have digits of the given sizes.
    pub fn matrix(values: faer::MatRef<f64>, sizes: &[usize], accuracy: Accuracy) -> Result<Self> {
        let count = entry_count(sizes.iter().copied());
        require_size("rows of the matrix", count, values.nrows())?;
        require_size("columns of the matrix", count, values.ncols())?;
        let paired = (0..count * count).map(|mut index| {
            let (mut row, mut col, mut stride) = (0, 0, 1);
            for size in sizes {
                (row, col) = (row + stride * (index % size), col + stride * (index / size % size));
                (index, stride) = (index / (size * size), stride * size);
            }
            values[(row, col)]
        });
        let squares: Vec<usize> = sizes.iter().map(|size| size.saturating_mul(*size)).collect();
        let mut train = Self::vector(&paired.collect::<Vec<_>>(), &squares, accuracy)?;
        train.cores.iter_mut().zip(sizes).for_each(|(core, &size)| (core.rows, core.cols) = (size, size));
        Ok(train)
    }

    /// A train of rank one with `digits` equal cores, each the matrix `entry(row, column)` of the given shape.
    pub(super) fn repeated(digits: usize, [rows, cols]: [usize; 2], entry: &dyn Fn(usize, usize) -> bool) -> Self {
        Self { cores: vec![Core::from_fn([1, rows, cols, 1], |_, i, j, _| f64::from(entry(i, j))); digits] }
    }

    /// The ranks between neighbouring digits.
    pub fn ranks(&self) -> Vec<usize> {
        self.cores[1..].iter().map(|core| core.left).collect()
    }

    /// The number of values stored.
    pub fn storage(&self) -> usize {
        self.cores.iter().map(|core| core.data.len()).sum()
    }

    /// One entry; the column of a vector is 0.
    pub fn entry(&self, mut row: usize, mut col: usize) -> Result<f64> {
        let mut state = vec![1.0];
        for core in &self.cores {
            let (i, j) = (row % core.rows, col % core.cols);
            state = (0..core.right).map(|b| (0..core.left).map(|a| state[a] * core.at(a, i, j, b)).sum()).collect();
            (row, col) = (row / core.rows, col / core.cols);
        }
        require(row == 0 && col == 0, "the entry lies outside the tensor train")?;
        Ok(state[0])
    }

    /// All entries, if there are at most 2^28.
    pub fn to_dense(&self) -> Result<Mat<f64>> {
        let count = entry_count(self.cores.iter().map(Core::modes));
        require(count <= MOST_DENSE_ENTRIES, "the tensor train has too many entries to write out")?;
        let (mut values, mut places, mut shape) = (vec![1.0], vec![(0, 0)], (1, 1));
        for core in &self.cores {
            values = flat_product(view(&values, places.len()), core.wide());
            let offsets = (0..core.modes()).map(|k| (k % core.rows * shape.0, k / core.rows * shape.1));
            places = offsets.flat_map(|(i, j)| places.iter().map(move |place| (place.0 + i, place.1 + j))).collect();
            shape = (shape.0 * core.rows, shape.1 * core.cols);
        }
        let mut result = Mat::zeros(shape.0, shape.1);
        places.into_iter().zip(values).for_each(|(place, value)| result[place] = value);
        Ok(result)
    }

    /// The Frobenius norm, accurate even where the train is a small difference of large ones.
    pub fn norm(&self) -> f64 {
        let carried = self.cores.iter().fold(Mat::identity(1, 1), |r, core| dense::qr(core.after(r.as_ref()).tall()).1);
        dense::norm(carried.as_ref())
    }

    /// The sum of the products of all entries.
    pub fn dot(&self, other: &Self) -> Result<f64> {
        self.require_same_shape(other)?;
        let pairs = self.cores.iter().zip(&other.cores);
        Ok(pairs.fold(Mat::identity(1, 1), |m, (a, b)| product(a.tall().transpose(), b.after(m.as_ref()).tall()))
            [(0, 0)])
    }

    /// A train within the tolerance of this one, of nearly the lowest ranks.
    pub fn rounded(&self, accuracy: Accuracy) -> Result<Self> {
        let mut cores = self.cores.clone();
        for k in 1..cores.len() {
            let (q, r) = dense::qr(cores[k - 1].tall());
            cores[k - 1] = cores[k - 1].refilled(cores[k - 1].left, flatten(q.as_ref()));
            cores[k] = cores[k].after(r.as_ref());
        }
        let share = accuracy.scaled(1.0 / (cores.len() as f64).sqrt());
        for k in (1..cores.len()).rev() {
            let svd = TruncatedSvd::new(cores[k].wide().transpose(), share)?;
            cores[k] = cores[k].refilled(svd.values.len(), flatten(svd.left.transpose()));
            cores[k - 1] = cores[k - 1].before(svd.weighted_right().as_ref());
        }
        Ok(Self { cores })
    }

    /// Checks that the trains have as many digits, and that `sizes` gives equal numbers for each.
    pub(super) fn require_digits(&self, other: &Self, sizes: fn(&Core, &Core) -> [usize; 2]) -> Result<()> {
        require_size("digits of the tensor train", self.cores.len(), other.cores.len())?;
        let mut pairs = self.cores.iter().zip(&other.cores).map(|(a, b)| sizes(a, b));
        pairs.try_for_each(|[expected, found]| require_size("size of a digit", expected, found))
    }

    pub(super) fn require_same_shape(&self, other: &Self) -> Result<()> {
        self.require_digits(other, |a, b| [a.rows, b.rows])?;
        self.require_digits(other, |a, b| [a.cols, b.cols])
    }

    /// Checks that this is a square matrix and `right_side` a vector that fits it.
    pub(super) fn require_system(&self, right_side: &Self) -> Result<()> {
        self.require_digits(right_side, |a, b| [a.rows, b.rows])?;
        self.require_digits(right_side, |a, _| [a.rows, a.cols])?;
        self.require_digits(right_side, |_, b| [1, b.cols])
    }
}
