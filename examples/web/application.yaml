server:
  host: 127.0.0.1
  port: ${PORT:3000}
bank:
  max-transfer: 1000
datasource:
  url: "sqlite::memory:"
