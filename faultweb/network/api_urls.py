from rest_framework.routers import SimpleRouter

from faultweb.network.api import lines

router = SimpleRouter()
router.register("lines", lines.LineViewSet)

urlpatterns = router.urls
