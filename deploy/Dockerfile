# Build from the top of the repository: docker build -f deploy/Dockerfile -t drama-pro .
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE /app/NOTICE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/yang yang
RUN ln -s /app/dist/cli/main.js /usr/local/bin/drama && install -d -o node -g node /var/lib/drama
USER node
VOLUME /var/lib/drama
EXPOSE 8470
ENTRYPOINT ["drama"]
CMD ["serve", "/etc/drama/drama.yaml"]
