//! The keys that describe demand: the catalog, the clients and their traces.

use std::time::Duration;

use super::{Key, Table};
use crate::builder::*;

keys! {
    CATALOG "catalog" "`[catalog]`" for Catalog {
        /// How many objects there are. Object 1 is the most popular. A popularity table gives its own count.
        objects: "number".otherwise("required");
        /// How requests are shared among the objects.
        popularity: "popularity".default("zipf") => Popularity;
        /// One size for all objects, a law such as `{ kind = "geometric", mean = "10MB" }`, or a column of the
        /// popularity table. It must be given if a cache is sized in bytes.
        size: "text | sizes".default("10kB") => Size;
        /// The size of a chunk. Without it, an object is one chunk.
        chunk: "text" => Size;
        /// Gives each object a home among the clients' routers, near which it is requested.
        locality: "flag | locality".unshown("false");
    }
}

keys! {
    LOCALITY "locality" "`catalog.locality` as a table" {
        /// How many hops from its home an object is still requested.
        radius: "number".default("2");
    }
}

keys! {
    CLIENTS "clients" "`[[clients]]`" for Clients {
        /// The group's row in the table of clients. Groups with one name share a row.
        name: "text".otherwise("the group's number") => &str;
        /// The routers of the group.
        at: "text | [text]".default("all");
        /// The object requests at each of the routers, such as `100/s`, or a list with a rate for each.
        rate: "text | [text]" => Rate;
        /// In place of `rate`: the rate that the routers share equally. A trace without times is replayed at this rate, or else at `1/s`.
        total_rate: "text" => Rate;
        /// How requests are spaced in time.
        arrivals: "arrivals".default("poisson") => Arrivals;
        /// When the clients begin.
        start: "text".default("0s") => Duration;
        /// The range of objects that the clients ask for, such as `1..250`.
        objects: "text".unshown("all");
        /// The group's own law, whose rank 1 is the first of its `objects`. Without it, those objects keep the
        /// proportions that they have in the catalog.
        popularity: "popularity" => Popularity;
        /// The time from their `start` over which the clients go from asking for their first object to asking for all.
        growth: "text" => Duration;
        /// With `sequential`, the clients at each router ask for their `objects` in turn, and then start again.
        order: "(random sequential)".unshown("random");
        /// One or more files of requests to replay, in place of all keys but `at` and `name`.
        trace: "text | [text] | trace" => Trace;
    }
}

keys! {
    TRACE "trace" "`clients.trace` or `caches.log` as a table" for Trace {
        /// One or more files, or patterns such as `logs/access.log*`.
        file: "text | [text]".otherwise("required");
        /// How the clients' requests find their routers: `name`, `hash` or `random`.
        assign: "(name hash random)" => &str;
        /// The format, if it is not to be recognised by content.
        format: "trace_format" => &str;
        /// The format string of the server that wrote the log.
        log_format: "text" => &str;
        /// The column of the object, or several that make one key.
        object: "text | [text]" => &str;
        /// The column of the time.
        time: "text" => &str;
        /// The column of the date, beside a time of day.
        date: "text" => &str;
        /// The column of the bytes sent, or a sum such as `key_size+size`.
        size: "text | [text]" => &str;
        /// The column of the whole object's size.
        object_size: "text" => &str;
        /// The column of the client.
        client: "text" => &str;
        /// The column of the host.
        host: "text" => &str;
        /// The column of the query.
        query: "text" => &str;
        /// The column of the method.
        method: "text" => &str;
        /// The column of the status.
        status: "text" => &str;
        /// The column that says whether a request hit.
        cache_status: "text" => &str;
        /// The column of the Cache-Control header.
        cache_control: "text" => &str;
        /// The column with the number of requests that each row stands for.
        count: "text" => &str;
        /// Cuts each object's name at its question mark.
        drop_query: "flag" => bool;
        /// The conditions that a row must all meet, such as `method = GET,HEAD`.
        filter: "text | [text] | table";
        /// The start of the window of time.
        from: "text";
        /// The end of the window of time.
        until: "text" => &str;
        /// Skips the rows that cannot be read.
        skip_bad: "flag" => bool;
        /// The code page, such as `windows-1252`.
        encoding: "text" => &str;
        /// What parts the fields: `comma`, `semicolon`, `tab`, `pipe`, `blanks`, `none`, or one punctuation mark.
        delimiter: "text" => &str;
        /// Whether the first row names the columns.
        header: "flag" => bool;
        /// The decimal mark: `point` or `comma`.
        decimal: "(point comma)" => &str;
        /// What the times count: `s`, `ms`, `us`, `ns`, `100ns`, `min`, `h` or `d`.
        time_unit: "text" => &str;
        /// What the sizes count, such as `kB` or `512B`.
        size_unit: "text" => &str;
        /// The order of day, month and year: `dmy`, `mdy` or `ymd`.
        date_order: "(dmy mdy ymd)" => &str;
    }
}
