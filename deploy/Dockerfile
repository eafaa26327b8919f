# From the project's root: docker build --file deploy/Dockerfile --tag REPOSITORY:TAG .

# Any image with Node 24, npm and a shell.
ARG BASE_IMAGE=node:24-alpine

# The packages depend on the lock file alone, so a change to the code reuses them.
# For a registry of your own, add --secret id=npmrc,src=FILE.
FROM ${BASE_IMAGE} AS locked
WORKDIR /app
COPY package-lock.json ./
RUN node --eval 'fs.writeFileSync("package.json", JSON.stringify(require("./package-lock.json").packages[""]))'

FROM locked AS libraries
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
    npm ci --omit=dev --ignore-scripts --no-audit --no-fund \
    && rm -rf node_modules/@types \
    && find node_modules -type f \( -name '*.map' -o -name '*.d.ts' -o -name '*.d.[cm]ts' \) -exec rm {} +

FROM locked AS build
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
    npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . ./
RUN npm run build && mkdir /out && cp -R dist package.json LICENSE /out/

FROM ${BASE_IMAGE}
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
EXPOSE 10254
# Each of these cuts the memory that is held after a burst of work. The variables matter only on a base with glibc.
ENV MALLOC_ARENA_MAX=1
ENV MALLOC_MMAP_THRESHOLD_=32768
ENTRYPOINT ["node", "--max-semi-space-size=4", "--heap-growing-percent=15", "/app/dist/src/cli/flink-operator.js"]
CMD ["run"]
COPY --from=libraries /app/node_modules /app/node_modules
COPY --from=build /out /app
