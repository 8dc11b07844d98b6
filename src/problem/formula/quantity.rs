//! The named quantities that formulas and results speak of.

/// A quantity of the flow at one operating point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FlowQuantity {
    Cd,
    Cl,
    Cm,
    CdPressure,
    CdFriction,
    /// In degrees.
    Alpha,
    CpMin,
    CpMisfit,
    /// Where the layer turns turbulent, as a share of the chord.
    XtrUpper,
    XtrLower,
}

impl FlowQuantity {
    pub const NAMES: [(&str, Self); 10] = [
        ("cd", Self::Cd),
        ("cl", Self::Cl),
        ("cm", Self::Cm),
        ("cd_pressure", Self::CdPressure),
        ("cd_friction", Self::CdFriction),
        ("alpha", Self::Alpha),
        ("cp_min", Self::CpMin),
        ("cp_misfit", Self::CpMisfit),
        ("xtr_upper", Self::XtrUpper),
        ("xtr_lower", Self::XtrLower),
    ];
}

/// A measure of the shape, in the units of its coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Area,
    MaxThickness,
    NoseRadius,
    /// At a fraction of the chord.
    Thickness(f64),
}

impl Measure {
    /// Those that take no argument.
    pub const NAMES: [(&str, Self); 3] =
        [("area", Self::Area), ("max_thickness", Self::MaxThickness), ("nose_radius", Self::NoseRadius)];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    /// At the operating point with this index.
    Flow(usize, FlowQuantity),
    Shape(Measure),
}
