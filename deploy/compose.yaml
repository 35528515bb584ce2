# The plugin and a lab, for trying it. With DRAMA_TOKEN set to 16 or more characters:
#   docker compose -f deploy/compose.yaml up --build
#   docker compose -f deploy/compose.yaml exec lab drama lab strike NE
# The console is at http://127.0.0.1:8470.
x-drama: &drama
  build: { context: .., dockerfile: deploy/Dockerfile }
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  lab:
    <<: *drama
    command: [lab, --listen, "0.0.0.0:9339", --allow-plaintext, --tune-ms, "400"]
    networks: [management]

  plugin:
    <<: *drama
    depends_on: [lab]
    environment:
      DRAMA_TOKEN: ${DRAMA_TOKEN:?set DRAMA_TOKEN to a secret of 16 or more characters}
    volumes:
      - ./compose.drama.yaml:/etc/drama/drama.yaml:ro
      - journal:/var/lib/drama
    ports: ["127.0.0.1:8470:8470"]
    networks: [management, default]
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8470/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 10s

networks:
  management: { internal: true }

volumes:
  journal:
