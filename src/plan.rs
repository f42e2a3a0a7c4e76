//! Where storage should go, and how much is enough: a search with the model, checked by simulation.
//!
//! ```
//! use cachenet::plan::{Goal, Objective};
//!
//! let file = cachenet::ScenarioFile::parse(
//!     r#"
//!     topology = { kind = "line", nodes = 3 }
//!     catalog = { objects = 1000 }
//!     repositories = { at = 3, link = { delay = "20ms" } }
//!     clients = { at = 1, rate = "100/s" }
//!     caches = { at = "all" }
//!     run = { measure = 1e4 }
//!     "#,
//! )?;
//! let plan = cachenet::plan::plan(&file, &Goal::budget("100", Objective::Delay), &Default::default())?;
//! // With clients at one router, nothing beats one large cache there.
//! assert_eq!(plan.sizes["1"], 100);
//! # Ok::<(), cachenet::Error>(())
//! ```

pub use cachenet_reports::plan::{
    CurvePoint, Fit, FitError, FrontierPoint, Goal, Objective, Placement, Plan, Variation, plan,
};
