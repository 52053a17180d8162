bank:
  max-transfer: 250
datasource:
  url: ${DATABASE_URL}
  pool:
    max: 20
