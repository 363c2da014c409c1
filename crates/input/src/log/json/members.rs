//! The members of a JSON object and of those in it, each under its path, such as `http.status`.
//!
//! The values stay text, so that no number passes through a float.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// An object that lies deeper is not entered.
const MAX_DEPTH: usize = 32;

/// Calls `each` on the path and the JSON of every member. It says whether to enter an object.
pub(super) fn walk<'a>(
    object: &'a str,
    each: &mut impl FnMut(&str, &'a str) -> bool,
) -> serde_json::Result<()> {
    Walk { parent: None, depth: 0, each }.run(object)
}

struct Walk<'a, F> {
    parent: Option<&'a str>,
    depth: usize,
    each: &'a mut F,
}

impl<'a, F: FnMut(&str, &'a str) -> bool> Walk<'_, F> {
    fn run(self, object: &'a str) -> serde_json::Result<()> {
        let mut parser = serde_json::Deserializer::from_str(object);
        parser.deserialize_map(self)?;
        parser.end()
    }
}

impl<'a, F: FnMut(&str, &'a str) -> bool> Visitor<'a> for Walk<'_, F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut members: M) -> Result<(), M::Error> {
        while let Some((key, value)) = members.next_entry::<&RawValue, &RawValue>()? {
            let key = unquoted(key.get()).map_err(serde::de::Error::custom)?;
            let path = match self.parent {
                Some(parent) => [parent, &key].join(".").into(),
                None => key,
            };
            let json = value.get();
            if (self.each)(&path, json) && json.starts_with('{') && self.depth < MAX_DEPTH {
                let inner = Walk { parent: Some(&path), depth: self.depth + 1, each: self.each };
                inner.run(json).map_err(serde::de::Error::custom)?;
            }
        }
        Ok(())
    }
}

/// The text of a JSON string.
pub(super) fn unquoted(json: &str) -> serde_json::Result<Cow<'_, str>> {
    match json.contains('\\') {
        true => String::deserialize(&mut serde_json::Deserializer::from_str(json)).map(Cow::Owned),
        false => Ok(json[1..json.len() - 1].into()),
    }
}
