//! Airfoil coordinate files: text to rows of numbers, rows to one contour, the contour to an airfoil.

mod contour;
mod listed;
mod order;
mod rows;
mod section;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use section::Section;
