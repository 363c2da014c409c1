//! The classifiers of XES, each of which makes a letter of several attributes.

use crate::input::excerpt;

/// More classifiers and global attributes than a log has.
const MOST: usize = 1000;

/// The classifiers that a log declares, and the attributes that all its events have.
#[derive(Default)]
pub(super) struct Classifiers {
    declared: Vec<(String, String)>,
    /// Each key, with its value where an event has none.
    globals: Vec<(String, String)>,
}

impl Classifiers {
    pub fn declare(&mut self, name: &str, keys: &str) {
        if self.declared.len() < MOST && name.len() + keys.len() < 10 * MOST {
            self.declared.push((name.into(), keys.into()));
        }
    }

    pub fn see_global(&mut self, key: &str, value: &str) {
        if self.globals.len() < MOST && key.len() + value.len() < 10 * MOST {
            self.globals.push((key.into(), value.into()));
        }
    }

    pub fn default_of(&self, key: &str) -> String {
        self.globals.iter().rfind(|it| it.0 == key).map_or_else(String::new, |it| it.1.clone())
    }

    /// The keys of the classifier `name`, or those that it joins with `+`.
    pub fn keys(&self, name: &str) -> Vec<String> {
        let find =
            |is_same: fn(&str, &str) -> bool| self.declared.iter().find(|it| is_same(&it.0, name));
        match find(|a, b| a == b).or_else(|| find(str::eq_ignore_ascii_case)) {
            Some((_, keys)) => self.split(keys),
            None if name.contains('+') => name.split('+').map(|key| key.trim().into()).collect(),
            None => Vec::new(),
        }
    }

    /// A key with a space is in single quotes, or in older logs is known by being global.
    fn split(&self, mut rest: &str) -> Vec<String> {
        let mut keys = Vec::new();
        loop {
            rest = rest.trim_start();
            let globals =
                self.globals.iter().filter_map(|(key, _)| Some((&**key, rest.strip_prefix(key)?)));
            let whole = globals.filter(|(_, after)| after.is_empty() || after.starts_with(' '));
            let quoted = rest.strip_prefix('\'').and_then(|inside| inside.split_once('\''));
            let key;
            (key, rest) = quoted
                .or(whole.max_by_key(|(key, _)| key.len()))
                .unwrap_or_else(|| rest.split_once(' ').unwrap_or((rest, "")));
            if key.is_empty() {
                return keys;
            }
            keys.push(key.into());
        }
    }

    /// A hint that lists them, if there are any.
    pub fn hint(&self) -> Option<String> {
        let names = Vec::from_iter(self.declared.iter().take(20).map(|(name, _)| excerpt(name)));
        (!names.is_empty()).then(|| format!("the classifiers are {}", names.join(", ")))
    }
}
