//! What a run leaves behind: JSON, CSV, VTU, plots and the HTML page.

mod answer;
mod check;
mod convergence;
pub(crate) mod export;
mod field;
mod findings;
mod flow;
mod folder;
mod forces;
mod gradient;
mod layers;
pub(crate) mod markup;
mod off_design;
mod optimum;
mod page;
mod picture;
mod plot;
mod polar;
mod polar_files;
mod scalar;
mod shape;
mod unfinished;
mod vtu;
mod wing_flow;
mod wing_shape;

use answer::object;
pub(crate) use answer::{Answer, Object, Status};
use findings::file_name;
pub(crate) use findings::{Findings, publish, publish_as};
pub(crate) use folder::Folder;
pub(crate) use unfinished::Unfinished;
