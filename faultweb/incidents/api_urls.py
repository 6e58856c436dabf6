from rest_framework.routers import SimpleRouter

from faultweb.incidents import api

router = SimpleRouter()
router.register("incidents", api.IncidentViewSet)

urlpatterns = router.urls
