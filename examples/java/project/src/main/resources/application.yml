spring:
  profiles:
    active: dev
mybatis-plus:
  type-aliases-package: com.example.library
---
spring:
  config.activate.on-profile: dev
  datasource:
    url: "jdbc:sqlite::memory:"
