//! The named quantities that formulas and results speak of.

use crate::shape::Profile;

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
    /// In degrees, trailing edge down.
    Flap,
    HingeMoment,
    Reynolds,
    SpanEfficiency,
    RootBending,
}

impl FlowQuantity {
    pub const NAMES: [(&str, Self); 15] = [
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
        ("flap", Self::Flap),
        ("hinge_moment", Self::HingeMoment),
        ("reynolds", Self::Reynolds),
        ("span_efficiency", Self::SpanEfficiency),
        ("root_bending", Self::RootBending),
    ];

    /// Whether it is a condition of the flow, and no result of it.
    pub fn is_condition(self) -> bool {
        matches!(self, Self::Alpha | Self::Flap | Self::Reynolds)
    }
}

/// A measure of the shape, in the units of its coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Area,
    MaxThickness,
    NoseRadius,
    MaxCamber,
    /// As a fraction of the chord.
    MaxThicknessX,
    /// In degrees.
    TeAngle,
    TeThickness,
    Volume,
    /// At a fraction of the chord.
    At(Profile, f64),
    /// At every fraction in a range. It has a value only once it is taken [`at`](Quantity::at) one of them.
    Over(Profile, [f64; 2]),
}

impl Measure {
    /// Those that take no argument.
    pub const NAMES: [(&str, Self); 8] = [
        ("area", Self::Area),
        ("max_thickness", Self::MaxThickness),
        ("nose_radius", Self::NoseRadius),
        ("max_thickness_x", Self::MaxThicknessX),
        ("max_camber", Self::MaxCamber),
        ("te_angle", Self::TeAngle),
        ("te_thickness", Self::TeThickness),
        ("volume", Self::Volume),
    ];

    /// Those that take a place or a range.
    pub const PROFILES: [(&str, Profile); 2] = [("thickness", Profile::Thickness), ("camber", Profile::Camber)];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    /// At the operating point with this index.
    Flow(usize, FlowQuantity),
    Shape(Measure),
}

impl Quantity {
    /// With a range replaced by one place.
    pub fn at(self, x: f64) -> Self {
        if let Self::Shape(Measure::Over(profile, _)) = self { Self::Shape(Measure::At(profile, x)) } else { self }
    }

    pub fn range(self) -> Option<[f64; 2]> {
        if let Self::Shape(Measure::Over(_, range)) = self { Some(range) } else { None }
    }

    /// Whether a problem in so many dimensions can have it.
    pub fn exists_in(self, dimension: usize) -> bool {
        match self {
            Self::Flow(_, FlowQuantity::SpanEfficiency | FlowQuantity::RootBending) | Self::Shape(Measure::Volume) => {
                dimension == 3
            }
            Self::Flow(_, FlowQuantity::XtrUpper | FlowQuantity::XtrLower) => dimension == 2,
            Self::Flow(..) | Self::Shape(Measure::MaxThickness | Measure::At(..) | Measure::Over(..)) => true,
            Self::Shape(_) => dimension == 2,
        }
    }

    /// Whether a wing has it at each place along its span.
    pub fn is_of_section(self) -> bool {
        self.is_of_shape() && self != Self::Shape(Measure::Volume)
    }

    pub fn is_of_shape(self) -> bool {
        matches!(self, Self::Shape(_))
    }
}
