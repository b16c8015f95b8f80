FROM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -tags timetzdata -ldflags='-s -w' -o /out/csd ./cmd/csd

# The image holds no PostgreSQL: give it CSD_DATABASE_URL.
FROM alpine:3.22
# A new volume takes the owner of the folder that it is mounted on.
RUN adduser -D -H -u 10001 csd && install -d -o csd -g csd -m 700 /keys /backups
COPY --from=build /out/csd /usr/local/bin/csd
USER 10001
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=3s --start-period=60s CMD ["wget", "-q", "-O", "/dev/null", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["csd"]
CMD ["serve", "--listen", "0.0.0.0:8080"]
