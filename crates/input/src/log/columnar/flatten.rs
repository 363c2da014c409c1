//! Structs as plain columns, and the binary types that hold text.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions, StringArray};
use arrow_schema::{ArrowError, DataType, Field, Fields, Schema};

/// A column that is no struct.
pub(super) struct Leaf {
    pub name: String,
    /// The index of the outermost column that it is part of.
    pub root: usize,
    /// Its columns in a Parquet file. A list of structs has several.
    pub stored: Range<usize>,
}

pub(super) fn leaves(fields: &Fields) -> Vec<Leaf> {
    fn add(name: String, field: &Field, root: usize, leaves: &mut Vec<Leaf>) {
        if let DataType::Struct(members) = field.data_type() {
            return members
                .iter()
                .for_each(|it| add(format!("{name}.{}", it.name()), it, root, leaves));
        }
        let (start, mut count) = (leaves.last().map_or(0, |last| last.stored.end), 0);
        Fields::from(vec![field.clone()]).filter_leaves(|_, _| {
            count += 1;
            false
        });
        leaves.push(Leaf { name, root, stored: start..start + count });
    }
    let mut leaves = Vec::new();
    for (root, field) in fields.iter().enumerate() {
        add(field.name().clone(), field, root, &mut leaves);
    }
    leaves
}

/// The leaves of `batch` that are called `names`, in that order.
pub(super) fn flattened(batch: &RecordBatch, names: &[&str]) -> Result<RecordBatch, ArrowError> {
    let find = |name: &&str| {
        let found = member(batch.schema_ref().fields(), batch.columns(), name);
        found.ok_or_else(|| ArrowError::SchemaError(format!("a batch lacks the column {name:?}")))
    };
    let (fields, arrays): (Vec<_>, _) = names.iter().map(find).collect::<Result<_, _>>()?;
    let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
    RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options)
}

fn member(fields: &[Arc<Field>], arrays: &[ArrayRef], name: &str) -> Option<(Field, ArrayRef)> {
    fields.iter().zip(arrays).find_map(|(field, array)| {
        let rest = name.strip_prefix(field.name())?;
        let Some(members) = array.as_struct_opt() else {
            return rest.is_empty().then(|| plain(field, array));
        };
        // This makes a member null wherever the struct is.
        let (fields, arrays) = members.flatten();
        member(&fields, &arrays, rest.strip_prefix('.')?)
    })
}

/// The column as text if it has UUIDs, JSON, or bytes that are UTF-8, as older writers store text.
fn plain(field: &Field, array: &ArrayRef) -> (Field, ArrayRef) {
    fn text<'a>(cells: impl Iterator<Item = Option<&'a [u8]>>) -> Option<ArrayRef> {
        let texts = cells.map(|cell| cell.map(str::from_utf8).transpose().ok());
        Some(Arc::new(texts.collect::<Option<arrow_array::StringViewArray>>()?))
    }
    let converted = match (array.data_type(), field.extension_type_name()) {
        (DataType::FixedSizeBinary(16), None | Some("arrow.uuid")) => {
            let ids = array.as_fixed_size_binary().iter().map(|cell| cell.map(uuid));
            Some(Arc::new(StringArray::from_iter(ids)) as ArrayRef)
        }
        (_, Some("arrow.json")) => Some(array.clone()),
        (DataType::Binary, None) => text(array.as_binary::<i32>().iter()),
        (DataType::LargeBinary, None) => text(array.as_binary::<i64>().iter()),
        (DataType::BinaryView, None) => {
            array.as_binary_view().clone().to_string_view().ok().map(|it| Arc::new(it) as ArrayRef)
        }
        _ => None,
    };
    match converted {
        Some(text) => (Field::new(field.name(), text.data_type().clone(), true), text),
        None => (field.clone().with_nullable(true), array.clone()),
    }
}

fn uuid(bytes: &[u8]) -> String {
    bytes.iter().enumerate().fold(String::new(), |mut text, (index, byte)| {
        let dash = if matches!(index, 4 | 6 | 8 | 10) { "-" } else { "" };
        write!(text, "{dash}{byte:02x}").expect("a string takes any text");
        text
    })
}
