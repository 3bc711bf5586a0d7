//! The OpenAPI document.

use utoipa::OpenApi;
use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{self, Content, ObjectBuilder, Ref, ResponseBuilder, Type};

use super::problem::{MEDIA_TYPE, Problem};
use super::{once, routes};

#[derive(OpenApi)]
#[openapi(
    info(title = "gridclear", description = "Clears electricity markets and says who pays whom. \
        Power is positive into the network, and a payment is positive when its owner receives it."),
    security(("key" = [])),
    components(schemas(Problem)),
)]
struct Preamble;

pub(crate) fn document() -> openapi::OpenApi {
    let mut document = Preamble::openapi().merge_from(routes::all().into_openapi());
    document.info.license = None;
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    document.components.get_or_insert_default().add_security_scheme("key", bearer);
    for item in document.paths.paths.values_mut() {
        [&mut item.get, &mut item.post, &mut item.put, &mut item.delete]
            .into_iter()
            .flatten()
            .for_each(add_problems);
        item.post.iter_mut().filter(|operation| creates(operation)).for_each(add_idempotency_key);
    }
    document
}

fn creates(operation: &Operation) -> bool {
    ["201", "202"].iter().any(|&status| operation.responses.responses.contains_key(status))
}

fn add_idempotency_key(operation: &mut Operation) {
    let text = ObjectBuilder::new().schema_type(Type::String).min_length(Some(1));
    let header = ParameterBuilder::new()
        .name(once::HEADER)
        .parameter_in(ParameterIn::Header)
        .required(openapi::Required::False)
        .description(Some("A retry with the same one gets the first answer, and creates nothing."))
        .schema(Some(text.max_length(Some(once::LONGEST_KEY))));
    operation.parameters.get_or_insert_default().push(header.build().into());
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
