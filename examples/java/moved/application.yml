spring.profiles.active: "dev"
