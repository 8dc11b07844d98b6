//! Long lists of numbers as strings of little-endian bytes.

use std::fmt;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Default)]
pub(super) struct Bytes(pub Vec<u8>);

macro_rules! conversions {
    ($($number:ident $name:ident),*) => {$(
        impl From<&[$number]> for Bytes {
            fn from(numbers: &[$number]) -> Self {
                Self(numbers.iter().map(|number| number.to_le_bytes()).collect::<Vec<_>>().into_flattened())
            }
        }

        impl Bytes {
            /// `None` if the last number is cut short.
            pub fn $name(&self) -> Option<Vec<$number>> {
                let (whole, []) = self.0.as_chunks() else { return None };
                Some(whole.iter().map(|&bytes| $number::from_le_bytes(bytes)).collect())
            }
        }
    )*};
}
conversions!(f64 doubles, f32 singles, u32 wholes);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_byte_buf(Self(Vec::new()))
    }
}

impl Visitor<'_> for Bytes {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("bytes")
    }

    fn visit_byte_buf<E: Error>(self, bytes: Vec<u8>) -> Result<Self, E> {
        Ok(Self(bytes))
    }
}
