"""Django's settings, from the environment. docs/settings.md lists the variables."""

import os
import warnings
from datetime import timedelta
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import dj_database_url

from railweb import environment

DATA_FOLDER = environment.private_folder(environment.data_folder())
SECRET_KEY = environment.secret_key()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += os.environ.get("RAILWEB_HOSTS", "").replace(",", " ").split()
TIME_ZONE = environment.time_zone().key
USE_TZ = True
LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("ja", "日本語")]
FORMAT_MODULE_PATH = "railweb.core.formats"
PUBLIC_URL = os.environ.get("RAILWEB_URL", "http://127.0.0.1:8000").rstrip("/")
HAS_PUBLIC_URL = "RAILWEB_URL" in os.environ
TILE_URL = os.environ.get("RAILWEB_TILE_URL", "")
TILE_CREDIT = os.environ.get("RAILWEB_TILE_CREDIT", "")
_DAYS = {
    "positions": 30,
    "crossings": 90,
    "markers": 90,
    "alarms": 365,
    "trips": 730,
    "history": 30,
}
KEPT = {kind: environment.days_kept(kind, days) for kind, days in _DAYS.items()}

MAX_SOURCES = environment.whole_number("RAILWEB_MAX_SOURCES", 2000, 1_000_000)
LOW_DISK_BYTES = environment.low_disk_bytes()
BACKUP_FOLDER, BACKUP_PERIOD = environment.backup_folder(), environment.backup_period()
BACKUPS_KEPT = environment.whole_number("RAILWEB_BACKUP_KEEP", 7, 10_000)

ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname or "")
BEHIND_TLS = PUBLIC_URL.startswith("https://")
if BEHIND_TLS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST, SECURE_REDIRECT_EXEMPT = urlsplit(PUBLIC_URL).netloc, ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 86_400
    CSRF_TRUSTED_ORIGINS = [f"https://{SECURE_SSL_HOST}"]
    # Whether subdomains are held to TLS too, and preloading, are for the domain's owner to decide.
    SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]

_smtp = urlsplit(os.environ.get("RAILWEB_SMTP_URL", ""))
EMAIL_USE_SSL, EMAIL_USE_TLS = _smtp.scheme == "smtps", _smtp.scheme == "smtp+starttls"
EMAIL_HOST = _smtp.hostname or ""
EMAIL_PORT = _smtp.port or (465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25)
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_smtp.username or ""), unquote(_smtp.password or "")
EMAIL_BACKEND, EMAIL_TIMEOUT = "railweb.desk.delivery.MailBackend", 5
DEFAULT_FROM_EMAIL = os.environ.get("RAILWEB_MAIL_FROM", "railweb@localhost")

INSTALLED_APPS = [
    "railweb.core",  # first, as its templates replace the admin's
    "railweb.core.admin_site.SiteConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "ninja",  # so that the API's docs come from here
    "railweb.accounts",
    "railweb.ingest",
    "railweb.network",
    "railweb.maintenance",
    "railweb.positions",
    "railweb.trackers",
    "railweb.markers",
    "railweb.crossings",
    "railweb.delays",
    "railweb.desk",
    "railweb.register",
    "railweb.site",
    "railweb.setup",
    "railweb.live",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "railweb.accounts.sessions.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "railweb.core.middleware.content_security_policy",
    "railweb.core.middleware.DatabaseOutages",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "railweb.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

SQLITE: dict[str, Any] = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": DATA_FOLDER / "railweb.sqlite3",
    "OPTIONS": {
        # Otherwise a transaction that reads and then writes fails at once on a busy database.
        "transaction_mode": "IMMEDIATE",
        "timeout": 20,
        # FULL keeps commits through a power cut. railweb.core.database does the checkpoints.
        # Freed pages are wiped, as a crossing's state holds a moment of sound.
        "init_command": (
            "PRAGMA synchronous=FULL; PRAGMA wal_autocheckpoint=0; PRAGMA secure_delete=ON"
        ),
    },
}
DATABASES = {"default": dj_database_url.config() if os.environ.get("DATABASE_URL") else SQLITE}
if "postgresql" in DATABASES["default"].get("ENGINE", ""):
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 4)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

if REDIS_URL := os.environ.get("REDIS_URL", ""):
    CELERY_BROKER_URL = REDIS_URL
else:
    REDIS_URL = f"unix://{quote(str(environment.broker_socket()))}"
    CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://")
REDIS_OPTIONS: dict[str, Any] = {"socket_timeout": 5, "socket_connect_timeout": 2}
CHANNEL_LAYERS = {
    "default": {
        # Unlike the core layer, pub/sub recovers when the broker restarts.
        "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
        "CONFIG": {"hosts": [{"address": REDIS_URL, "socket_connect_timeout": 2}]},
    }
}

CELERY_BROKER_TRANSPORT_OPTIONS = {**REDIS_OPTIONS, "max_retries": 0, "ack_emulation": False}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_WORKER_CONSUMER = "celery_app.consumer:Consumer"
# Tasks are only wake-ups, and the sweeper repeats one that is lost: so no retries or late acks.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 60
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 2_000_000  # kB
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_DB_REUSE_MAX = 10_000

AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "railweb.accounts.backend.RoleBackend",
]
SESSION_ENGINE, SESSION_COOKIE_AGE = "railweb.accounts.sessions", 14 * 86_400
AXES_HANDLER = "railweb.accounts.lockouts.Lockouts"
AXES_FAILURE_LIMIT, AXES_COOLOFF_TIME = 10, timedelta(minutes=15)
# By both, so that nobody can lock a dispatcher out from elsewhere, or a whole control room at once.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "railweb.accounts.callers.client_address"
AXES_RESET_ON_SUCCESS, AXES_DISABLE_ACCESS_LOG, AXES_VERBOSE = True, True, False
AXES_ENABLE_ADMIN = False  # railweb.accounts.admin has a plain page for unlocking
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "/accounts/login/"
LOGIN_REDIRECT_URL = "/"

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # so that no `collectstatic` step is needed
WHITENOISE_MAX_AGE = 0
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 2**20
NINJA_PAGINATION_CLASS = "railweb.core.paging.Pagination"
NINJA_PAGINATION_PER_PAGE = 1000

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "railweb.accounts.logs.WithoutTokens",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "filters": {
        # A 503 is an answer, from /healthz or to an agent that must wait, and not a fault.
        "faults": {
            "()": "django.utils.log.CallbackFilter",
            "callback": lambda record: getattr(record, "status_code", None) != 503,
        }
    },
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["faults"]}
    },
    "root": {"handlers": ["stderr"], "level": os.environ.get("RAILWEB_LOG_LEVEL", "WARNING")},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}},
}
