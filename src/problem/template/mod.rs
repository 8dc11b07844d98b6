//! Commented problem files to start from.

/// A kind of problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Template {
    /// Least drag at a given lift, at Re 1e6 with free transition
    #[default]
    Subsonic,
    /// A laminar flow at Re 1000, which takes seconds
    Laminar,
    /// Turbulent cruise with a shock
    Transonic,
    /// The shape that has a given pressure
    Inverse,
    /// The twist of a tapered wing for the least induced drag
    Wing,
}

impl Template {
    pub fn text(self, airfoil: &str) -> String {
        let tables = match self {
            Self::Subsonic => include_str!("subsonic.toml"),
            Self::Laminar => include_str!("laminar.toml"),
            Self::Transonic => include_str!("transonic.toml"),
            Self::Inverse => include_str!("inverse.toml"),
            Self::Wing => include_str!("wing.toml"),
        };
        let quoted = format!("{:14}", toml::Value::from(airfoil).to_string());
        let section = if self == Self::Wing { "" } else { include_str!("airfoil.toml") };
        [include_str!("head.toml"), section, tables].concat().replace("AIRFOIL  ", &quoted)
    }
}
