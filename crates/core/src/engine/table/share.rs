//! The groups of some words as JSON, so that processes can share the work of one total.
//!
//! A share has the keys of its groups, and for each reducer values that it would take to get where
//! it is: one sum for each group, say, or all the values behind a median.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::vector::{Vector, gather};
use super::{Groups, Selected};
use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::util::to_json;
use crate::data::semiring::Value;

#[derive(Serialize, Deserialize)]
struct Share {
    /// For each key, its value in each group.
    keys: Vec<Cells>,
    /// For each reducer, values and their groups.
    folds: Vec<(Vec<u32>, Cells)>,
}

#[derive(Serialize, Deserialize)]
struct Cells(Vec<Cell>);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Cell {
    Missing,
    Truth(bool),
    Integer(i64),
    Text(String),
    Number { number: String },
    Float { bits: u64 },
}

impl Groups {
    /// These groups of a total, for [`Groups::add_share`].
    pub fn into_share(self) -> Result<String> {
        let keys = self.combinations.sorted().2;
        let folds = self.accumulators.into_iter().map(|accumulator| {
            let (groups, values): (_, Vec<_>) = accumulator.into_values().into_iter().unzip();
            Ok((groups, Cells::new(values.into_iter())?))
        });
        Ok(to_json(&Share {
            keys: keys.iter().map(|key| Cells::new(key.values())).collect::<Result<_>>()?,
            folds: folds.collect::<Result<_>>()?,
        }))
    }

    /// Takes in the groups of other words.
    pub fn add_share(&mut self, selected: &Selected, share: &str, limits: &Limits) -> Result<()> {
        let foreign = || Error::input("these groups are of another query");
        let Share { keys, folds } = serde_json::from_str(share).map_err(|_| foreign())?;
        let count = keys.first().map_or(selected.keys.is_empty().into(), |key| key.0.len());
        let fits = |(groups, values): &(Vec<u32>, Cells)| {
            groups.len() == values.0.len() && groups.iter().all(|&it| (it as usize) < count)
        };
        if count > 0 && keys.len() != selected.keys.len()
            || keys.iter().any(|key| key.0.len() != count)
            || folds.len() != self.accumulators.len()
            || !folds.iter().all(fits)
        {
            return Err(foreign());
        }
        let keys = keys.into_iter().map(Cells::into_vector).collect::<Result<Vec<_>>>()?;
        let own = if keys.is_empty() { vec![0] } else { self.combinations.ids(None, &keys) };
        let count = if selected.keys.is_empty() { 1 } else { self.combinations.len() };
        for (accumulator, (groups, values)) in self.accumulators.iter_mut().zip(folds) {
            accumulator.add(&gather(&own, &groups, 0), count, &*values.into_vector()?)?;
        }
        let cells = count * (selected.keys.len() + selected.folds.len());
        limits.check(Limit::Cells, cells, "the table of groups")
    }
}

impl Cells {
    fn new(values: impl Iterator<Item = Value>) -> Result<Cells> {
        let cell = |value| match value {
            Value::Null => Ok(Cell::Missing),
            Value::Bool(truth) => Ok(Cell::Truth(truth)),
            Value::Number(number) if let Some(small) = number.to_i64() => Ok(Cell::Integer(small)),
            Value::Number(number) => Ok(Cell::Number { number: number.to_string() }),
            Value::Float(float) => Ok(Cell::Float { bits: float.to_bits() }),
            Value::Text(text) => Ok(Cell::Text(text.to_string())),
            Value::Abstract(_) | Value::Lang(_) => {
                Err(Error::input("groups of multisets or languages stay in one process")
                    .help("make the symbol a key, or give it a number"))
            }
        };
        values.map(cell).collect::<Result<_>>().map(Cells)
    }

    fn into_vector(self) -> Result<Arc<Vector>> {
        let value = |cell| {
            Ok(match cell {
                Cell::Missing => Value::Null,
                Cell::Truth(truth) => Value::Bool(truth),
                Cell::Integer(integer) => Value::Number(integer.into()),
                Cell::Text(text) => Value::Text(text.into()),
                Cell::Number { number } => Value::Number(number.parse()?),
                Cell::Float { bits } => Value::Float(f64::from_bits(bits)),
            })
        };
        self.0.into_iter().map(value).collect::<Result<_>>().map(Arc::new)
    }
}
