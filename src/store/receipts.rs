//! The first answers to requests, kept so that a retry creates nothing twice.

use super::connection::{Connection, sql};
use super::{Result, Store, Transaction, envelope, now};

pub(crate) struct Receipt {
    /// A hash of the request.
    pub fingerprint: String,
    pub answer: String,
}

async fn find(connection: &mut Connection, id: &str) -> Result<Option<Receipt>> {
    let statement = sql("SELECT fingerprint, answer FROM receipts WHERE id = $1").bind(id);
    let row: Option<(String, String)> = statement.row(connection).await?;
    row.map(|(fingerprint, answer)| Ok(Receipt { fingerprint, answer: envelope::open(&answer)? }))
        .transpose()
}

impl Store {
    pub async fn receipt(&self, id: &str) -> Result<Option<Receipt>> {
        find(&mut self.connect().await?, id).await
    }
}

impl Transaction {
    /// Takes the id, or waits for the transaction that has it and returns that one's receipt.
    pub async fn reserve_receipt(
        &mut self,
        id: &str,
        fingerprint: &str,
    ) -> Result<Option<Receipt>> {
        let reserved = sql("INSERT INTO receipts (id, created_at, fingerprint, answer)
             VALUES ($1, $2, $3, '') ON CONFLICT DO NOTHING")
        .bind(id)
        .bind(&now())
        .bind(fingerprint)
        .run(&mut self.0)
        .await?;
        if reserved { Ok(None) } else { find(&mut self.0, id).await }
    }

    pub async fn fill_receipt(&mut self, id: &str, answer: &str) -> Result<()> {
        let statement = sql("UPDATE receipts SET answer = $2 WHERE id = $1").bind(id);
        statement.bind(&envelope::seal(&answer)).run(&mut self.0).await.map(drop)
    }
}
