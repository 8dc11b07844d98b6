//! Why a mesh cannot be used.

/// Why a mesh cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// A setting of the airfoil mesher is out of range.
    #[error("`mesh.{key}` must be {need}")]
    Setting {
        /// The setting's key in the problem file.
        key: &'static str,
        /// Its range, in words.
        need: String,
    },
    /// Two cells lie on the same side of an edge.
    #[error("two cells overlap at ({}, {})", at[0], at[1])]
    Overlap {
        /// One end of the edge.
        at: [f64; 2],
    },
    /// An edge has one cell but belongs to no boundary.
    #[error("the edge of the mesh at ({}, {}) belongs to no boundary", at[0], at[1])]
    OpenEdge {
        /// One end of the edge.
        at: [f64; 2],
    },
    /// The mapping of a cell turns inside out somewhere.
    #[error("the cell at ({:.6}, {:.6}) is folded", at[0], at[1])]
    Folded {
        /// The index of the cell.
        cell: usize,
        /// Its centre.
        at: [f64; 2],
    },
    /// A cell of a mesh in three dimensions is folded, or does not fit its neighbours.
    #[error("the cell at ({:.6}, {:.6}, {:.6}) {fault}", at[0], at[1], at[2])]
    Solid {
        /// The index of the cell.
        cell: usize,
        /// A point of it.
        at: [f64; 3],
        /// What is wrong with it.
        fault: &'static str,
    },
    /// A coordinate is infinite or not a number.
    #[error("cell {cell} has a node whose coordinates are not finite")]
    NotFinite {
        /// The index of the cell.
        cell: usize,
    },
    /// There are no cells.
    #[error("the mesh has no triangles or quadrilaterals")]
    Empty,
    /// A file is not a usable mesh. The message does not name the file; the caller does.
    #[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
    File {
        /// Counted from one; none in a binary file, or where no one line is at fault.
        line: Option<usize>,
        /// What is wrong.
        cause: String,
    },
    /// The boundary conditions do not fit the boundaries.
    #[error("{cause}; the boundaries of the mesh are {found}")]
    Boundaries {
        /// The name or number at fault; none where a boundary is left without a condition.
        key: Option<String>,
        /// What is wrong.
        cause: String,
        /// A list of the boundaries that there are.
        found: String,
    },
    /// The walls do not suit the task.
    #[error("{0}")]
    Walls(String),
}
