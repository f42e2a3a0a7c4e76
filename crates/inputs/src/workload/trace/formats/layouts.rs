//! Logs and public traces whose layouts are data: the fields, what their values look like, and the
//! options that say what they mean. The options are those that a user could give, and a user's own
//! go before them.

use super::delimited::{TableRows, field_sample};
use super::log_format::Pattern;
use super::{Content, Format, Opened};
use crate::workload::http::CacheStatus;
use crate::workload::trace::fields::{FieldSample, Name};
use crate::workload::trace::{Role, TraceFile};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::decimals::{plain, whole};
use cachenet_base::text::lines::Lines;
use cachenet_base::text::rows::{Rows, Sample};
use cachenet_base::text::{dates, is_among};

#[derive(Debug)]
pub(in crate::workload::trace) struct Declared {
    fields: Fields,
    /// The layout is recognised where the fields of these names have such values.
    marks: &'static [(&'static str, Shape)],
    pub options: &'static [(&'static str, &'static str)],
}

#[derive(Debug)]
enum Fields {
    /// A table whose header has the names.
    Header,
    /// A table with no header, whose columns these are. A row may end after `least` of them.
    Columns {
        names: &'static [&'static str],
        least: usize,
    },
    /// A line of a log, as an nginx format string. Blanks may be repeated, and further fields may
    /// follow.
    Line(&'static str),
}

#[derive(Debug)]
enum Shape {
    Any,
    Whole,
    Number,
    Date,
    CacheStatus,
    /// The value is one of these words, in any letter case.
    Word(&'static [&'static str]),
    Starts(&'static str),
}

impl Shape {
    fn fits(&self, value: &[u8]) -> bool {
        match self {
            Self::Any => true,
            Self::Whole => whole(value).is_some(),
            Self::Number => plain(value).is_some(),
            Self::Date => dates::seconds(value, None).is_ok(),
            Self::CacheStatus => CacheStatus::recognise(value).is_some(),
            Self::Word(words) => is_among(value, words),
            Self::Starts(prefix) => value.starts_with(prefix.as_bytes()),
        }
    }
}

const fn format(name: &'static str, summary: &'static str, layout: &'static Declared) -> Format {
    Format {
        name,
        summary,
        content: Content::Declared(layout),
    }
}

pub(super) const SQUID: Format = format(
    "squid",
    "Squid's native access log.",
    &Declared {
        fields: Fields::Line(
            "$time $elapsed $client $cache_status/$status $bytes $method $url $user $hierarchy $content_type",
        ),
        marks: &[
            ("time", Shape::Number),
            ("elapsed", Shape::Number),
            ("cache_status", Shape::CacheStatus),
            ("status", Shape::Whole),
        ],
        options: &[("method", "method"), ("time_unit", "s")],
    },
);

pub(super) const S3: Format = format(
    "s3",
    "Amazon S3's server access log. The object is the bucket and the key.",
    &Declared {
        fields: Fields::Line(
            "$bucket_owner $bucket [$time] $remote_ip $requester $request_id $operation $key \"$request\" $status $error_code \
         $bytes_sent $object_size",
        ),
        marks: &[
            ("time", Shape::Date),
            ("status", Shape::Whole),
            ("operation", Shape::Starts("REST.")),
        ],
        options: &[("object", "bucket,key"), ("method", "request")],
    },
);

pub(super) const ALB: Format = format(
    "alb",
    "The access log of an AWS Application Load Balancer.",
    &Declared {
        fields: Fields::Line(
            "$type $time $elb $client:$client_port $target $request_processing_time $target_processing_time \
         $response_processing_time $status $target_status $received_bytes $sent_bytes \"$request\"",
        ),
        marks: &[
            (
                "type",
                Shape::Word(&["http", "https", "h2", "grpcs", "ws", "wss"]),
            ),
            ("time", Shape::Date),
        ],
        options: &[],
    },
);

pub(super) const ELB: Format = format(
    "elb",
    "The access log of an AWS Classic Load Balancer.",
    &Declared {
        fields: Fields::Line(
            "$time $elb $client:$client_port $backend $request_processing_time $backend_processing_time \
         $response_processing_time $status $backend_status $received_bytes $sent_bytes \"$request\"",
        ),
        marks: &[
            ("time", Shape::Date),
            ("request_processing_time", Shape::Number),
            ("sent_bytes", Shape::Whole),
        ],
        options: &[],
    },
);

pub(super) const META_KV: Format = format(
    "meta-kv",
    "Meta's key-value traces. Only reads count, `op_count` times each, at the size of key and value.",
    &Declared {
        fields: Fields::Header,
        marks: &[
            ("key", Shape::Any),
            ("op", Shape::Any),
            ("size", Shape::Any),
            ("op_count", Shape::Any),
            ("key_size", Shape::Any),
        ],
        options: &[
            ("object", "key"),
            ("size", "key_size+size"),
            ("count", "op_count"),
            ("filter", "op = GET,GET_LEASE"),
        ],
    },
);

pub(super) const META_CDN: Format = format(
    "meta-cdn",
    "Meta's CDN traces, with the size of the object and of the range sent.",
    &Declared {
        fields: Fields::Header,
        marks: &[
            ("cacheKey", Shape::Any),
            ("objectSize", Shape::Any),
            ("responseSize", Shape::Any),
        ],
        options: &[
            ("object", "cacheKey"),
            ("size", "responseSize"),
            ("object_size", "objectSize"),
        ],
    },
);

pub(super) const WIKIMEDIA: Format = format(
    "wikimedia",
    "Wikimedia's text and upload traces of 2019.",
    &Declared {
        fields: Fields::Header,
        marks: &[("relative_unix", Shape::Any), ("response_size", Shape::Any)],
        options: &[("time", "relative_unix"), ("time_unit", "s")],
    },
);

pub(super) const TWITTER: Format = format(
    "twitter",
    "Twitter's cache traces. Only `get` and `gets` count, at the size of key and value.",
    &Declared {
        fields: Fields::Columns {
            names: &[
                "time",
                "key",
                "key_size",
                "value_size",
                "client",
                "op",
                "ttl",
            ],
            least: 7,
        },
        marks: &[
            ("time", Shape::Whole),
            ("key_size", Shape::Whole),
            ("value_size", Shape::Whole),
            (
                "op",
                Shape::Word(&[
                    "get", "gets", "set", "add", "replace", "cas", "append", "prepend", "delete",
                    "incr", "decr",
                ]),
            ),
        ],
        options: &[
            ("size", "key_size+value_size"),
            ("filter", "op = get,gets"),
            ("time_unit", "s"),
        ],
    },
);

pub(super) const IBM: Format = format(
    "ibm",
    "IBM's object store traces. Only GETs count, at the size of the object.",
    &Declared {
        fields: Fields::Columns {
            names: &["time", "op", "object", "size", "first_byte", "last_byte"],
            least: 3,
        },
        marks: &[("time", Shape::Whole), ("op", Shape::Starts("REST."))],
        options: &[("filter", "op = REST.GET.OBJECT"), ("time_unit", "ms")],
    },
);

pub(super) const MSR: Format = format(
    "msr",
    "The block traces of MSR Cambridge. Reads and writes count; the object is a disk and an offset.",
    &Declared {
        fields: Fields::Columns {
            names: &[
                "Timestamp",
                "Hostname",
                "DiskNumber",
                "Type",
                "Offset",
                "Size",
                "ResponseTime",
            ],
            least: 7,
        },
        marks: &[
            ("Timestamp", Shape::Whole),
            ("DiskNumber", Shape::Whole),
            ("Type", Shape::Word(&["Read", "Write"])),
            ("Offset", Shape::Whole),
        ],
        options: &[
            ("object", "Hostname,DiskNumber,Offset"),
            ("time_unit", "100ns"),
        ],
    },
);

pub(super) const SPC: Format = format(
    "spc",
    "The Storage Performance Council's block traces. Reads and writes count; the object is a unit and a block.",
    &Declared {
        fields: Fields::Columns {
            names: &["ASU", "LBA", "Size", "Opcode", "Timestamp"],
            least: 5,
        },
        marks: &[
            ("ASU", Shape::Whole),
            ("LBA", Shape::Whole),
            ("Size", Shape::Whole),
            ("Opcode", Shape::Word(&["R", "W"])),
        ],
        options: &[("object", "ASU,LBA"), ("time_unit", "s")],
    },
);

pub(super) const ARC: Format = format(
    "arc",
    "The traces of Megiddo and Modha's ARC. A row is one request for its run of 512-byte blocks. It must be named.",
    &Declared {
        fields: Fields::Columns {
            names: &["first_block", "blocks", "unused", "serial"],
            least: 2,
        },
        marks: &[],
        options: &[
            ("object", "first_block"),
            ("size", "blocks"),
            ("size_unit", "512B"),
        ],
    },
);

pub(super) const LRB: Format = format(
    "lrb",
    "The traces of webcachesim and LRB: time, id and size, and perhaps further features. It must be named.",
    &Declared {
        fields: Fields::Columns {
            names: &["time", "id", "size"],
            least: 3,
        },
        marks: &[],
        options: &[("object", "id")],
    },
);

impl Declared {
    pub(super) fn is_delimited(&self) -> bool {
        !matches!(self.fields, Fields::Line(_))
    }

    /// The fields of `sample` under this layout, or `None` if the sample's rows do not have them.
    fn field_sample(&self, sample: &Sample) -> Option<FieldSample> {
        match self.fields {
            Fields::Header => sample.table.header.is_some().then(|| field_sample(sample)),
            Fields::Columns { names, least } => {
                let mut fields = field_sample(sample);
                let widest = fields.rows.iter().map(Vec::len).max()?;
                fields.names = names.iter().map(|name| Name::new(name)).collect();
                // Where rows may end early, the widest one says what else there is.
                let width = if least < names.len() {
                    widest
                } else {
                    sample.table.width
                };
                fields.names.resize(names.len().max(width), Name::default());
                (width >= least).then_some(fields)
            }
            Fields::Line(line) => {
                let (_, fields) = Pattern::declared(line).splitter(sample);
                (2 * fields.rows.len() > sample.lines().count()).then_some(fields)
            }
        }
    }

    /// Whether `sample` has this layout's marks. A file whose object the user names is never taken for a layout.
    pub(super) fn recognises(&self, sample: &Sample, file: &TraceFile) -> bool {
        let has_mark = |fields: &FieldSample, (name, shape): &(&str, Shape)| {
            fields.called(name).first().is_some_and(|&field| {
                let fitting = fields
                    .values(field)
                    .filter(|value| shape.fits(value))
                    .count();
                matches!(shape, Shape::Any) || 2 * fitting > fields.rows.len()
            })
        };
        let has_own_header =
            matches!(self.fields, Fields::Columns { .. }) && sample.table.header.is_some();
        !self.marks.is_empty()
            && !has_own_header
            && file.column(Role::Object).is_none()
            && self
                .field_sample(sample)
                .is_some_and(|fields| self.marks.iter().all(|mark| has_mark(&fields, mark)))
    }

    pub(super) fn open(&self, lines: Lines, sample: &Sample) -> Result<Opened> {
        if let Fields::Line(line) = self.fields {
            return Pattern::declared(line).open(lines, sample);
        }
        let Some(fields) = self.field_sample(sample) else {
            let error = Error::input("the file does not have the columns of its format")
                .with_help("check `format`, or remove it");
            return Err(sample.locate(error, lines.name()));
        };
        let mut rows = Rows::new(lines, sample);
        if let Fields::Columns { least, .. } = self.fields {
            rows = rows.with_widths(least, fields.names.len());
        }
        let source = TableRows {
            rows,
            has_separators: false,
        };
        Ok(Opened::rows(source, fields))
    }
}
