//! Airfoil coordinate files: text to rows of numbers, rows to one contour, the contour to an airfoil.

mod aerodyn;
mod columns;
mod contour;
mod listed;
mod order;
mod section;
#[cfg(test)]
mod tests;

pub(crate) use section::Section;
