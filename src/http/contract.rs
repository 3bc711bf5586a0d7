//! The OpenAPI document.

use serde_json::{Value, json};
use utoipa::OpenApi;
use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{self, Content, ObjectBuilder, Ref, ResponseBuilder, Type};

use super::problem::{MEDIA_TYPE, Problem};
use super::{idempotency, routes};

#[derive(OpenApi)]
#[openapi(
    info(title = "gridclear", description = "Clears electricity markets and says who pays whom. \
        Power is positive into the network, and a payment is positive when its owner receives it."),
    security(("key" = [])),
    components(schemas(Problem)),
)]
struct Preamble;

/// By operation: its required parameters, its bodies and its answer. Together they are one story.
const EXAMPLES: &str = include_str!("examples.json");

/// The schemas of what is read by our own JSON reader.
const READ: &[&str] = &[
    "MarketDocument",
    "Units",
    "Network",
    "Bus",
    "Line",
    "Link",
    "Bid",
    "Block",
    "Storage",
    "ReserveProduct",
    "ReserveOffer",
    "OwnerLimits",
    "NewKey",
    "NewInvitation",
    "Sampling",
    "SettlementRequest",
    "SettlementOrder",
    "ProgramTerms",
    "Reserve",
    "ReserveParticipant",
    "LoadFollowing",
    "DeferrableLoad",
    "GroupPurchase",
    "Consumer",
    "Producer",
    "BaseLayer",
    "TrackingLayer",
    "PolicyTree",
    "Decision",
    "RandomPower",
    "UnitBidder",
    "TwoStage",
    "StageGenerator",
    "StageLoad",
    "CostCurve",
    "FlexibleLoads",
    "FlexibleLoad",
    "CommunityDocument",
    "Member",
    "GridConnection",
    "MarketPlan",
    "Device",
    "Trip",
    "TelemetryReport",
    "StorageLevel",
    "NewSubscription",
    "Tariff",
    "Charges",
    "PriceWindow",
    "SpotPrice",
    "ConditionalPrice",
    "BillRequest",
    "StatementOrder",
];

pub(crate) fn document() -> Value {
    let mut document = Preamble::openapi().merge_from(routes::all().into_openapi());
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    document.components.get_or_insert_default().add_security_scheme("key", bearer);
    for (path, item) in &mut document.paths.paths {
        let is_tagged = path.starts_with("/v1/") && !path.ends_with("/events");
        item.get.iter_mut().filter(|_| is_tagged).for_each(add_entity_tag);
        [&mut item.get, &mut item.post, &mut item.put, &mut item.delete]
            .into_iter()
            .flatten()
            .for_each(add_problems);
        item.post.iter_mut().filter(|operation| creates(operation)).for_each(add_idempotency_key);
    }
    let mut document = serde_json::to_value(document).expect("plain data");
    READ.iter().for_each(|&name| add_leniency(&mut document["components"]["schemas"][name]));
    document["components"]["schemas"]["SpotPrice"]["properties"]["plus"]["items"] =
        json!({"$ref": "#/components/schemas/PriceWindow"});
    for (schema, fields) in [
        ("OwnerLimits", ["import", "export"]),
        ("Member", ["import_limit", "export_limit"]),
        ("GridConnection", ["import_limit", "export_limit"]),
    ] {
        let properties = &mut document["components"]["schemas"][schema]["properties"];
        fields.into_iter().for_each(|field| properties[field]["items"] = json!({"type": "number"}));
    }
    for union in ["Program", "ProgramResult"] {
        name_kinds(&mut document["components"]["schemas"], union);
    }
    let examples: Value = serde_json::from_str(EXAMPLES).expect("a test reads them");
    for operation in members(&mut document["paths"]).flat_map(members) {
        add_examples(operation, &examples);
    }
    document
}

fn members(object: &mut Value) -> impl Iterator<Item = &mut Value> {
    object.as_object_mut().into_iter().flat_map(|object| object.values_mut())
}

/// Moves each variant's `kind` into its own schema. Generators fail on a union of nameless ones.
fn name_kinds(schemas: &mut Value, union: &str) {
    let (mut variants, mut mapping) = (schemas[union]["oneOf"].take(), json!({}));
    for variant in variants.as_array_mut().into_iter().flatten() {
        let [reference, kind] = [0, 1].map(|part| variant["allOf"][part].take());
        let path = reference["$ref"].as_str().unwrap_or_default();
        mapping[kind["properties"]["kind"]["enum"][0].as_str().unwrap_or_default()] = path.into();
        let parts = &mut schemas[path.rsplit('/').next().unwrap_or_default()]["allOf"];
        parts.as_array_mut().expect("each kind has flattened fields").push(kind);
        *variant = reference;
    }
    schemas[union]["oneOf"] = variants;
    schemas[union]["discriminator"] = json!({"propertyName": "kind", "mapping": mapping});
}

fn add_examples(operation: &mut Value, all: &Value) {
    let own = &all[operation["operationId"].as_str().unwrap_or_default()];
    let parameters = operation.get_mut("parameters").and_then(Value::as_array_mut);
    for parameter in parameters.into_iter().flatten().filter(|it| it["required"] == true) {
        let text = |key: &str| parameter[key].as_str().unwrap_or_default();
        parameter["example"] = own[text("in")][text("name")].clone();
    }
    let bodies = operation.pointer_mut("/requestBody/content").and_then(Value::as_object_mut);
    for (media_type, body) in bodies.into_iter().flatten() {
        body["example"] = own["request"][media_type].clone();
    }
    for (status, response) in operation["responses"].as_object_mut().into_iter().flatten() {
        let example = if status.starts_with('2') { &own["response"] } else { &all[status] };
        let bodies = response.get_mut("content").into_iter().flat_map(members);
        bodies.for_each(|body| body["example"] = example.clone());
    }
}

/// The reader takes a whole number for text, and null for a field that may be left out.
fn add_leniency(schema: &mut Value) {
    if let Some(Value::Array(parts)) = schema.get_mut("allOf") {
        parts.iter_mut().for_each(add_leniency);
    }
    let required = schema.get("required").and_then(Value::as_array).cloned().unwrap_or_default();
    let Some(Value::Object(fields)) = schema.get_mut("properties") else { return };
    for (name, field) in fields {
        field.get_mut("items").into_iter().for_each(add_leniency);
        let (optional, null) = (!required.contains(&json!(name)), json!("null"));
        let mut types = match field.get("type") {
            Some(Value::Array(types)) => types.clone(),
            Some(only) => vec![only.clone()],
            None if optional && field.get("oneOf").is_none() => {
                *field = json!({"oneOf": [{"type": "null"}, field]});
                continue;
            }
            None => continue,
        };
        types.extend(types.contains(&json!("string")).then(|| json!("integer")));
        types.extend((optional && !types.contains(&null)).then_some(null));
        field["type"] = if let [only] = &types[..] { only.clone() } else { types.into() };
    }
}

fn creates(operation: &Operation) -> bool {
    ["201", "202"].iter().any(|&status| operation.responses.responses.contains_key(status))
}

fn add_idempotency_key(operation: &mut Operation) {
    let text = ObjectBuilder::new().schema_type(Type::String).min_length(Some(1));
    let header = ParameterBuilder::new()
        .name(idempotency::HEADER)
        .parameter_in(ParameterIn::Header)
        .required(openapi::Required::False)
        .description(Some("A retry with the same one gets the first answer, and creates nothing."))
        .schema(Some(text.max_length(Some(idempotency::LONGEST_KEY))));
    operation.parameters.get_or_insert_default().push(header.build().into());
}

fn add_entity_tag(operation: &mut Operation) {
    let header = ParameterBuilder::new()
        .name("If-None-Match")
        .parameter_in(ParameterIn::Header)
        .required(openapi::Required::False)
        .description(Some("The `ETag` of an earlier answer."))
        .schema(Some(ObjectBuilder::new().schema_type(Type::String)));
    operation.parameters.get_or_insert_default().push(header.build().into());
    let unchanged = ResponseBuilder::new().description("The answer with that `ETag` still holds");
    operation.responses.responses.insert("304".into(), unchanged.build().into());
}

fn add_problems(operation: &mut Operation) {
    for (range, meaning) in
        [("4XX", "Refused, and nothing was stored"), ("5XX", "The server or its database failed")]
    {
        let content = Content::new(Some(Ref::from_schema_name("Problem")));
        let response = ResponseBuilder::new().description(meaning).content(MEDIA_TYPE, content);
        operation.responses.responses.insert(range.into(), response.build().into());
    }
}
