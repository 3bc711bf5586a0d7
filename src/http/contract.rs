//! The OpenAPI document.

use utoipa::OpenApi;
use utoipa::openapi::path::Operation;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{self, Content, Ref, ResponseBuilder};

use super::problem::{MEDIA_TYPE, Problem};
use super::routes;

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
    }
    document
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
