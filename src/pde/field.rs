//! A state or an adjoint as a function of place, for those who only look at it.

use crate::dg::Discretization;
use crate::mesh::AnyMesh;

#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    pub(super) discretization: &'a Discretization,
    pub(super) coefficients: &'a [f64],
}

impl<'a> Field<'a> {
    pub fn mesh(&self) -> &'a AnyMesh {
        &self.discretization.mesh
    }

    /// That of each cell.
    pub fn degrees(&self) -> &'a [usize] {
        &self.discretization.degrees
    }

    /// The highest of any cell.
    pub fn degree(&self) -> usize {
        self.discretization.degree()
    }

    /// The cells in which this rank has it.
    pub fn cells(&self) -> &'a [usize] {
        self.discretization.own_cells()
    }

    /// The rank that has any cell.
    pub fn owner(&self, cell: usize) -> usize {
        self.discretization.partition.owner(cell)
    }

    /// The length of the whole vector.
    pub fn unknowns(&self) -> usize {
        self.discretization.layout().length()
    }

    /// The components at a reference point of an own cell.
    pub fn at<const D: usize>(&self, cell: usize, point: [f64; D]) -> Vec<f64> {
        self.discretization.value_at(self.coefficients, cell, point)
    }

    /// The first so many `components` at some reference points of each own cell in turn, which are given for each shape.
    pub fn at_each(&self, points: &[Vec<[f64; 3]>; 6], components: usize) -> Vec<f64> {
        self.discretization.values_at(self.coefficients, points, components)
    }

    /// Another vector with the same layout.
    pub fn with(self, coefficients: &'a [f64]) -> Self {
        Self { coefficients, ..self }
    }
}
