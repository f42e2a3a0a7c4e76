//! The `[catalog]` table.

use std::sync::Arc;

use super::choices;
use super::field::{Field, Section};
use super::inputs::Inputs;
use super::keys;
use cachenet_base::choice::Argument;
use cachenet_base::error::Result;
use cachenet_base::sorting::Arrange;
use cachenet_base::units::Size;
use cachenet_inputs::network::topology::MAX_ROUTERS;
use cachenet_inputs::workload::popularity::{self, Popularity};
use cachenet_inputs::workload::sizes::{self, MAX_BYTES, Sizes};
use cachenet_inputs::workload::trace::preview::fingerprint;
use cachenet_inputs::workload::{Catalog, Identity, MAX_OBJECTS, popularity_file};

/// The catalog, and what sizing a cache needs to know about how it was written.
pub(super) struct WrittenCatalog {
    pub catalog: Catalog,
    pub states_size: bool,
}

/// The size of an object for which nobody gives any.
pub(super) const USUAL_BYTES: u64 = 10_000;

/// Reads `popularity` from the catalog or from a group of clients. A table has its own number of
/// objects, and for a law `objects` gives it.
pub(super) fn read_popularity(
    section: &mut Section,
    inputs: &Inputs,
    objects: impl FnOnce(&mut Section) -> Result<u64>,
) -> Result<Popularity> {
    let file = section
        .peek("popularity")
        .and_then(|field| Some(field.with(field.node.get("file")?.clone())));
    let (choice, field) = choices::read(
        section,
        "popularity",
        popularity::KINDS,
        if file.is_some() {
            "table"
        } else {
            keys::CATALOG.default_of("popularity")
        },
    )?;
    let Some(file) = file.filter(|_| choice.name() == "table") else {
        return Popularity::new(&choice, objects(section)?).map_err(|error| field.blame(error));
    };
    let named = inputs.locate(&file)?;
    let column = if let Some(Argument::Text(column)) = choice.get("column") {
        Some(&**column)
    } else {
        None
    };
    let read = |path: &_| {
        Ok((
            Popularity::listed(popularity_file::read(path, column)?),
            fingerprint(path)?,
        ))
    };
    let popularity = inputs
        .read(&named, &format!("popularity {column:?}"), read)
        .map_err(|error| file.blame(error))?;
    section.amend("popularity", "file", named.absolute.into());
    Ok(Popularity::clone(&popularity))
}

/// Reads the catalog's popularity and its number of objects.
fn read_objects(section: &mut Section, inputs: &Inputs) -> Result<Popularity> {
    let popularity = read_popularity(section, inputs, |section| {
        section
            .require("objects", "objects = 10000")?
            .count(1, MAX_OBJECTS)
    })?;
    let rows = popularity.objects();
    let stated = section.get_or("objects", &popularity.objects().to_string());
    if stated.count(1, MAX_OBJECTS)? != rows {
        return Err(stated.error(
            format!("the table of popularity has {rows} objects"),
            "remove this",
        ));
    }
    Ok(popularity)
}

/// The bytes of a `size` that all objects have.
pub(super) fn read_fixed_size(section: &mut Section) -> Result<u64> {
    let field = section.require("size", "size = \"1MB\"")?;
    bytes(&field, field.size()?, None).map(|bytes| bytes as u64)
}

pub(super) fn read(root: &mut Section, inputs: &Inputs) -> Result<WrittenCatalog> {
    root.require(
        "catalog",
        "[catalog] with objects = 10000 and popularity = { kind = \"zipf\", alpha = 0.8 }",
    )?;
    root.table("catalog", &keys::CATALOG, |section| {
        let popularity = read_objects(section, inputs)?;
        let states_size = section.peek("size").is_some();
        let chunk = section
            .get("chunk")
            .map(|field| bytes(&field, field.size()?, None))
            .transpose()?;
        let (sizes, listed_bytes) = read_sizes(section, inputs, chunk)?;
        let chunk_bytes = chunk.unwrap_or(sizes.mean_bytes()) as u64;
        let radius = |local: &mut Section| local.value("radius").count(0, MAX_ROUTERS);
        let is_local = |field: &Field| field.flag().unwrap_or(true);
        let locality = section
            .get("locality")
            .filter(is_local)
            .map(|_| section.table("locality", &keys::LOCALITY, radius))
            .transpose()?;
        let catalog = Catalog {
            popularity,
            sizes,
            listed_bytes,
            chunk_bytes,
            locality: locality.map(|radius| radius as u32),
            identity: Identity::Ranked,
        };
        Ok(WrittenCatalog {
            catalog,
            states_size,
        })
    })
}

/// The bytes in a `size` that was read from `field`.
fn bytes(field: &Field, size: Size, chunk: Option<f64>) -> Result<f64> {
    let bytes = match (size, chunk) {
        (Size::Bytes(bytes), _) => bytes,
        (Size::Chunks(chunks), Some(chunk)) => chunks * chunk,
        (Size::Chunks(_), None) => {
            return Err(field.error(
                "a size in chunks needs the size of a chunk",
                "add chunk = \"10kB\" to [catalog]",
            ));
        }
        _ => {
            return Err(field.error(
                "this size has no unit of bytes",
                "write it as \"8kB\" or \"10MB\"",
            ));
        }
    };
    if !(1.0..=MAX_BYTES).contains(&bytes) {
        return Err(field.error(
            "the size is out of range",
            "use a size from 1 B to the limit of 1 PB",
        ));
    }
    Ok(bytes)
}

/// The bytes in a `column` of the table of popularity, in the order of the objects' ranks. `field`
/// is the key that asks for them.
fn read_listed_bytes(
    section: &Section,
    field: &Field,
    inputs: &Inputs,
    column: &str,
) -> Result<Arc<[u64]>> {
    let of_popularity = |key: &str| {
        section
            .peek("popularity")
            .and_then(|table| Some(table.with(table.node.get(key)?.clone())))
    };
    let file = of_popularity("file").ok_or_else(|| {
        field.error(
            "sizes from a table need the popularity from that table",
            "write popularity = { kind = \"table\", file = \"objects.csv\" }",
        )
    })?;
    let weights_column = of_popularity("column")
        .map(|column| column.text())
        .transpose()?;
    let read = |path: &_| {
        let weights = popularity_file::read(path, weights_column.as_deref())?;
        let mut rows: Vec<_> = weights
            .into_iter()
            .zip(popularity_file::read(path, Some(column))?)
            .collect();
        rows.arrange_by(|a, b| b.0.total_cmp(&a.0));
        let bytes: Arc<[u64]> = rows
            .iter()
            .map(|(_, bytes)| bytes.round().clamp(1.0, MAX_BYTES) as u64)
            .collect();
        Ok((bytes, fingerprint(path)?))
    };
    let listed = inputs.read(
        &inputs.locate(&file)?,
        &format!("sizes {weights_column:?} {column}"),
        read,
    );
    Ok(Arc::clone(&*listed.map_err(|error| field.blame(error))?))
}

/// The law of the sizes, and each object's bytes if they are listed.
fn read_sizes(
    section: &mut Section,
    inputs: &Inputs,
    chunk: Option<f64>,
) -> Result<(Sizes, Option<Arc<[u64]>>)> {
    let field = section.value("size");
    if !field.is_table() && !sizes::KINDS.iter().any(|kind| field.is_word(kind.name)) {
        let bytes = bytes(&field, field.size()?, chunk)?.round();
        let chunks = chunk.map_or(1.0, |chunk| (bytes / chunk).ceil()) as u64;
        return Ok((
            Sizes::Fixed {
                chunks,
                bytes: bytes as u64,
            },
            None,
        ));
    }
    let (choice, field) = choices::read(section, "size", sizes::KINDS, "geometric")?;
    if let Some(Argument::Text(column)) = choice.get("column") {
        if chunk.is_some() {
            return Err(field.error(
                "an object from a table of sizes is one chunk",
                "remove catalog.chunk",
            ));
        }
        let listed = read_listed_bytes(section, &field, inputs, column)?;
        let mean_bytes =
            listed.iter().map(|&bytes| bytes as f64).sum::<f64>() / listed.len() as f64;
        return Ok((Sizes::GeometricBytes { mean_bytes }, Some(listed)));
    }
    let Some(&Argument::Size(mean)) = choice.get("mean") else {
        unreachable!("the mean is required")
    };
    let mean_bytes = bytes(&field, mean, chunk)?;
    match chunk {
        None => Ok((Sizes::GeometricBytes { mean_bytes }, None)),
        Some(chunk) if chunk <= mean_bytes => Ok((
            Sizes::GeometricChunks {
                mean_chunks: mean_bytes / chunk,
                chunk_bytes: chunk as u64,
            },
            None,
        )),
        Some(_) => Err(field.error(
            "the mean size is less than one chunk",
            "raise the mean, or make `chunk` smaller",
        )),
    }
}
